#include "stochastic/kernels/correction.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/vector.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Heuristics. A new residual costs about one pass, and an epoch in single precision can reduce it by five to
// seven digits at most.
constexpr double shortest_epoch = 12;  // in passes
constexpr double longest_epoch = 96;
constexpr double small_reduction = 1e2;  // after less, the next epoch is twice as long
constexpr double large_reduction = 1e4;  // after more, half as long

// Heuristic: φ^t falls by at most e^8 in an epoch, which keeps w within range.
constexpr double most_log_decay = 8;

struct ResidualSize {
  void operator+=(const ResidualSize& other) {
    squares += other.squares;
    largest_step = std::max(largest_step, other.largest_step);
  }
  double squares = 0;       // Σ r_i²/A_ii
  double largest_step = 0;  // max |r_i|/A_ii
};

// r = b − Ax.
ResidualSize set_residual(const System& system, std::span<const double> b, std::span<const double> x,
                          std::span<double> r) {
  multiply(*system.a, x, r);
  return sum_ranges(r.size(), std::ssize(r), [&](std::size_t begin, std::size_t end) {
    ResidualSize part;
    for (std::size_t i = begin; i < end; ++i) {
      r[i] = b[i] - r[i];
      const double scaled = r[i] * system.scale[i];
      part += {scaled * scaled, std::abs(scaled) * system.scale[i]};
    }
    return part;
  });
}

}  // namespace

template <class Entry>
Correction<Entry>::Correction(Distribution distribution, DescentParameters parameters)
    : system_(distribution.system()),
      iterations_per_pass_(static_cast<double>(system_.size()) / static_cast<double>(parameters.tau)),
      origin_(system_.size()),
      residual_(system_.size()),
      iterate_(CoordinateKernel<Entry>::make_iterate(system_.size())),
      stepper_(make_stepper<Entry>(std::move(distribution), parameters)) {}

template <class Entry>
void Correction<Entry>::start(std::span<const double> b, std::span<const double> x) {
  b_ = b;
  copy(x, origin_);
  std::fill_n(iterate_.begin(), x.size(), Entry{});
  unit_ = 0;
  find_residual();
  passes_ = 0;
  choose_length(1);
}

template <class Entry>
void Correction<Entry>::restart_momentum(double decrease, double gain) {
  std::fill_n(iterate_.begin(), origin_.size(), Entry{});
  momentum_ = {std::log1p(-decrease) - std::log1p(decrease), gain};
  choose_length(small_reduction);
}

template <class Entry>
void Correction<Entry>::renew() {
  write(origin_);
  const double half_gap_unit = unit_ * decay();  // (z − x)/2 is w times this
  const double norm_before = residual_norm_;
  find_residual();
  const auto factor = static_cast<RealOf<Entry>>(half_gap_unit / unit_);
  for_ranges(origin_.size(), std::ssize(origin_), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      if constexpr (is_pair<Entry>) {
        iterate_[i] = factor * Entry{iterate_[i][1], iterate_[i][1]};
      } else {
        iterate_[i] = 0;
      }
    }
  });
  choose_length(norm_before / residual_norm_);
}

template <class Entry>
std::uint64_t Correction<Entry>::advance(std::uint64_t first, std::uint64_t most) {
  const std::uint64_t count = std::min(most, length_ - taken_);
  momentum_.first = first - taken_;
  stepper_->advance(first, count, momentum_, iterate_);
  taken_ += count;
  return count;
}

template <class Entry>
void Correction<Entry>::write(std::span<double> x) const {
  const Blend at_x{.decay = decay()};
  for_ranges(x.size(), std::ssize(x), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) x[i] = origin_[i] + unit_ * at_x.read(iterate_[i]);
  });
}

template <class Entry>
void Correction<Entry>::find_residual() {
  // The unit follows the residual, but no faster than an epoch can reduce it, so that z − x stays in range.
  constexpr double fastest_fall = 0x1p-24;
  constexpr double least_unit = 0x1p-900;
  const std::size_t n = origin_.size();
  const ResidualSize size = set_residual(system_, b_, origin_, residual_);
  residual_norm_ = std::sqrt(size.squares);
  const double wanted = size.largest_step > 0 ? size.largest_step : unit_;
  unit_ = std::exp2(std::logb(std::max({wanted, fastest_fall * unit_, least_unit})));
  for_ranges_simd(n, std::ssize(origin_),
                  [by = 1 / unit_, r = residual_.data()](std::size_t begin, std::size_t end) {
                    for (std::size_t i = begin; i < end; ++i) r[i] *= by;
                  });
  stepper_->set_right_side(residual_);
}

template <class Entry>
void Correction<Entry>::choose_length(double reduction) {
  if (reduction < small_reduction) passes_ *= 2;
  if (reduction > large_reduction) passes_ /= 2;
  passes_ = std::clamp(passes_, shortest_epoch, longest_epoch);
  double length = passes_ * iterations_per_pass_;
  if (momentum_.log_phi < 0) length = std::min(length, most_log_decay / -momentum_.log_phi);
  length_ = static_cast<std::uint64_t>(std::ceil(length));
  taken_ = 0;
}

template class Correction<float>;
template class Correction<DoublePair>;
template class Correction<FloatPair>;

}  // namespace sscd::detail
