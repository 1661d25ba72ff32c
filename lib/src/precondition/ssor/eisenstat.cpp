#include "precondition/ssor/eisenstat.hpp"

#include <cmath>

#include "precondition/ssor/triangle.hpp"

namespace sscd::detail {
namespace {

double kappa(const SplitMatrix<double>& a) { return 2 - a.omega; }

Lanes square_roots(Lanes squares) {
  for (double& value : squares) value = std::sqrt(value);
  return squares;
}

// t = (I + U)⁻¹p, which gives pᵀÂp = κ(2tᵀp − κtᵀt). With `Update`, it first does p ← r + βp in each row.
template <int Width, bool Update>
LineSearch sweep_backward(const SplitMatrix<double>& a, const double* r, const Lanes& beta, double* p,
                          double* t) {
  using Row = BlockRow<double, Width>;
  const auto sweep_rows = [k = kappa(a), &beta, r, p, t](const auto& upper, Index begin, Index end) {
    const Row old_share = Row::from(beta);
    Row slope;
    Row curvature;
    Row length;
    upper.sweep(begin, end, t, [&](Index i, const auto& minus_row) {
      Row direction = Row::load(p, i);
      if constexpr (Update) {
        direction = Row::load(r, i) + old_share * direction;
        direction.store(p, i);
        slope += direction * Row::load(r, i);
      }
      const Row value = minus_row(direction);
      value.store(t, i);
      curvature += value * (2.0 * direction - k * value);
      length += value * value;
    });
    return LineSearch{slope.lanes(), (k * curvature).lanes(), length.lanes()};
  };
  return sum_sweep<Width, SweepDirection::backward>(a, sweep_rows);
}

}  // namespace

EisenstatOperator::EisenstatOperator(const Ssor& ssor, CoarseCorrection* coarse, int width)
    : ssor_(ssor),
      coarse_(coarse),
      width_(width),
      n_(ssor.matrix().size()),
      r_(n_ * width),
      p_(n_ * width),
      t_(n_ * width),
      d_(n_ * width) {}

Lanes EisenstatOperator::load() {
  input_norms_ = square_roots(
      ssor_.forward_sweep(std::span(t_).first(ssor_.system().size() * width_), width_, d_.data()));
  return input_norms_;
}

void EisenstatOperator::restart(LaneSet lanes) {
  Lanes factor{};  // stays 0 in the lanes that go on
  for (int lane = 0; lane < width_; ++lane) {
    if (!lanes[lane]) continue;
    factor[lane] = std::isnormal(input_norms_[lane]) ? 1 / input_norms_[lane] : 1;
    norms_[lane] = 1;
  }
  with_width(width_, [&](auto w) {
    for_ranges(n_, std::ssize(d_), [&, factor](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        for (int lane = 0; lane < w; ++lane) {
          if (factor[lane] != 0) {
            r_[i * w + lane] = factor[lane] * d_[i * w + lane];
            p_[i * w + lane] = 0;
          }
          d_[i * w + lane] = 0;
        }
      }
    });
  });
}

// z = r + Vc is never stored: update_direction forms it on the way.
Lanes EisenstatOperator::precondition() {
  Lanes rho = has_coarse() ? coarse_->restrict_and_solve(width_, r_.data()) : Lanes{};
  for (int lane = 0; lane < width_; ++lane) rho[lane] += norms_[lane] * norms_[lane];
  return rho;
}

LineSearch EisenstatOperator::update_direction(const Lanes& beta) {
  const SplitMatrix<double>& a = ssor_.matrix();
  return with_width(width_, [&](auto w) {
    if (!has_coarse()) return sweep_backward<w, true>(a, r_.data(), beta, p_.data(), t_.data());
    const Lanes slope = coarse_->prolong(w, r_.data(), beta, p_.data());
    LineSearch line = sweep_backward<w, false>(a, r_.data(), beta, p_.data(), t_.data());
    line.slope = slope;
    return line;
  });
}

// The forward sweep u = (I + L)⁻¹(p − κt) overwrites t row by row. Then Âp = κ(t + u), and x moves along t.
Lanes EisenstatOperator::step(const Lanes& alpha) {
  const SplitMatrix<double>& a = ssor_.matrix();
  norms_ = square_roots(with_width(width_, [&](auto w) {
    using Row = BlockRow<double, w>;
    const auto sweep_rows = [k = kappa(a), &alpha, r = r_.data(), p = p_.data(), t = t_.data(),
                             d = d_.data()](const auto& lower, Index begin, Index end) {
      const Row size = Row::from(alpha);
      const Row swept_size = k * size;
      Row squares;
      lower.sweep(begin, end, t, [&](Index i, const auto& minus_row) {
        const Row along = Row::load(t, i);
        const Row u = minus_row(Row::load(p, i) - k * along);
        u.store(t, i);
        (Row::load(d, i) + size * along).store(d, i);
        const Row residual = Row::load(r, i) - swept_size * (along + u);
        residual.store(r, i);
        squares += residual * residual;
      });
      return squares.lanes();
    };
    return sum_sweep<w, SweepDirection::forward>(a, sweep_rows);
  }));
  return norms_;
}

void EisenstatOperator::project_residual(const Components& null_components) {
  if (!null_space_) null_space_.emplace(ssor_.matrix(), ssor_.system().scale, null_components);
  norms_ = square_roots(null_space_->project(width_, r_.data()));
}

void EisenstatOperator::add_correction(std::span<double* const> x, const Lanes& factor) const {
  ssor_.add_to_columns(d_.data(), width_, factor, x, false);
}

void EisenstatOperator::copy_first_residual(double factor, std::span<float> out) const {
  for_ranges(n_, std::ssize(r_), [&, factor](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) out[i] = static_cast<float>(factor * r_[i * width_]);
  });
}

// The first step of PCG finds M⁻¹r. Taken from r = 0 instead, it leaves the residual of Ad = 0.
void EisenstatOperator::start_homogeneous() {
  const auto clear = [&](Buffer<double>& block) {
    for_ranges(block.size(), std::ssize(block), [&](std::size_t begin, std::size_t end) {
      std::fill(&block[begin], block.data() + end, 0.0);
    });
  };
  clear(p_);
  clear(d_);
  precondition();
  const LineSearch line = update_direction({});
  clear(r_);
  Lanes alpha{};
  for (int lane = 0; lane < width_; ++lane)
    alpha[lane] = line.curvature[lane] > 0 ? 1 / std::sqrt(line.curvature[lane]) : 0;
  step(alpha);
}

// From r = 0, a step of length −1 along p leaves r = Âp.
void EisenstatOperator::multiply() {
  std::swap(r_, p_);
  for_ranges(r_.size(), std::ssize(r_), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) r_[i] = d_[i] = 0;
  });
  Lanes ones{};
  ones.fill(1);
  update_direction(ones);
  ones.fill(-1);
  step(ones);
}

}  // namespace sscd::detail
