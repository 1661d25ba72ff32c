// Stochastic descent for a discrete distribution: on x itself in double precision, or on a correction in
// single.

#include <algorithm>
#include <utility>

#include "linalg/vector.hpp"
#include "stochastic/kernels/correction.hpp"

namespace sscd::detail {
namespace {

class ExactDescent final : public StochasticDescent {
 public:
  ExactDescent(Distribution distribution, DescentParameters parameters)
      : iterate_(CoordinateKernel<double>::make_iterate(distribution.system().size())),
        stepper_(make_stepper<double>(std::move(distribution), parameters)) {}

  void start(std::span<const double> b, std::span<const double> x) override {
    copy(x, iterate_);
    stepper_->set_right_side(b);
  }

  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& /*monitor*/) override {
    stepper_->advance(first, count, {}, iterate_);
    copy({iterate_.data(), x.size()}, x);
  }

  [[nodiscard]] double work() const override { return stepper_->work(); }

 private:
  Buffer<double> iterate_;
  std::unique_ptr<Stepper<double>> stepper_;
};

class SinglePrecisionDescent final : public StochasticDescent {
 public:
  SinglePrecisionDescent(Distribution distribution, DescentParameters parameters)
      : correction_(std::move(distribution), parameters) {}

  void start(std::span<const double> b, std::span<const double> x) override { correction_.start(b, x); }

  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& /*monitor*/) override {
    for (const std::uint64_t end = first + count; first < end;) {
      if (correction_.is_due()) correction_.renew();
      first += correction_.advance(first, end - first);
    }
    correction_.write(x);
  }

  [[nodiscard]] double work() const override { return correction_.work(); }

 private:
  Correction<float> correction_;
};

}  // namespace

std::unique_ptr<StochasticDescent> make_discrete_descent(Distribution distribution,
                                                         DescentParameters parameters) {
  if (parameters.single_precision)
    return std::make_unique<SinglePrecisionDescent>(std::move(distribution), parameters);
  return std::make_unique<ExactDescent>(std::move(distribution), parameters);
}

// All the limits are heuristics.
bool suits_single_precision(const Distribution& distribution, DescentParameters parameters) {
  constexpr Offset entries_in_cache = 30'000;  // fewer stay in a core's cache in either precision
  // Within these, no entry of a row, a direction or a correction leaves the range of a float.
  constexpr double widest_scale = 3e7;
  constexpr double least_step = 1e-3;  // smaller steps would lose their digits when they are added
  // Rounding a direction adds about 1e-14 to its Rayleigh quotient at unit diagonal.
  constexpr double least_quotient = 1e-10;
  const System& system = distribution.system();
  if (!distribution.has_coordinates() || system.a->entries() < entries_in_cache) return false;
  const auto [low, high] = std::ranges::minmax(system.scale);
  return low * widest_scale > 1 && high < widest_scale &&
         parameters.omega / static_cast<double>(parameters.tau) >= least_step &&
         distribution.directions().least_quotient() >= least_quotient;
}

}  // namespace sscd::detail
