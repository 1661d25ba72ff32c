#include "spectral/transformation.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/block.hpp"
#include "linalg/vector.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// weight·PSBSPᵀ, for the factor's order P and scale S. A null B stands for the identity.
Csr in_terms_of(const SupernodalFactor& factor, const Csr* b, double weight) {
  const Structure& structure = factor.structure();
  const std::span<const double> scale = factor.scale();
  const auto n = static_cast<Index>(scale.size());
  Csr result{n, n, Buffer<Offset>(scale.size() + 1, 0)};
  for (Index k = 0; k < n; ++k) {
    const Index i = structure.order[k];
    result.offsets[k + 1] = result.offsets[k] + (b != nullptr ? b->offsets[i + 1] - b->offsets[i] : 1);
  }
  result.columns.resize(result.entries());
  result.values.resize(result.entries());
  for_ranges(n, result.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      Offset place = result.offsets[k];
      const auto append = [&](Index column, double value) {
        result.columns[place] = structure.position[column];
        result.values[place++] = weight * value * scale[k] * scale[structure.position[column]];
      };
      b != nullptr ? for_row(*b, structure.order[k], append) : append(structure.order[k], 1);
    }
  });
  return result;
}

// Row i of y is row source[i] of x, times scale[source[i]] or else over scale[i].
void gather_rows(const double* x, std::span<const Index> source, std::span<const double> scale,
                 bool scales_source, double* y) {
  for_ranges_simd(scale.size(), std::ssize(scale) * 4, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const double factor = scales_source ? scale[source[i]] : 1 / scale[i];
      (factor * BlockRow<double, panel_width>::load(x, source[i])).store(y, i);
    }
  });
}

}  // namespace

Transformation::Transformation(const EigenProblem& problem, const Cholesky* factor,
                               std::optional<double> shift)
    : problem_(problem),
      factor_(factor != nullptr ? &factor->numeric() : nullptr),
      shift_(shift),
      sign_(problem.largest ? -1 : 1) {
  if (factor_ != nullptr) {
    middle_ = shift ? in_terms_of(*factor_, problem.mass, 1) : in_terms_of(*factor_, &problem.a, -sign_);
  } else if (!problem.largest) {
    middle_ = linear_combination(-1, problem.a, 0, nullptr);
  }
}

double Transformation::transformed(double value) const {
  return shift_ ? sign_ / (value - *shift_) : -sign_ * value;
}

// After a step of inverse iteration, a relative residual ρ for C is at most ρ·|λ − σ| in the original
// problem.
double Transformation::allowed_residual(double theta, double tolerance) const {
  // Heuristics. A null vector has no relative residual, so λ counts as at least this share of λ − σ. The
  // bound above needs a small ρ. Lanczos only estimates its residuals, and no smaller estimate means
  // anything.
  constexpr double least_share = 1e-3;
  constexpr double largest_relative = 1e-2;
  constexpr double least_relative = 1e-15;
  constexpr double safety = 0.5;  // for the plain operator, whose norm differs from the original one
  const double share = shift_ ? std::max(std::abs(*shift_ * theta + sign_), least_share) : safety;
  return std::abs(theta) *
         std::clamp(share * tolerance, least_relative, std::max(tolerance, largest_relative));
}

std::size_t Transformation::count_within_reach(std::span<const double> thetas) const {
  if (!inverts() || thetas.empty()) return thetas.size();
  // Heuristic: at this ratio, the rounding errors are still five digits below the tolerance.
  const double ratio = std::clamp(1e11 * problem_.tolerance, 1e3, 1e8);
  const auto count = std::ranges::count_if(thetas, [&](double theta) { return ratio * theta >= thetas[0]; });
  return std::max<std::size_t>(count, 1);
}

void Transformation::solve_lt_into_work(const double* x, int lanes) {
  work_.resize(std::max(work_.size(), factor_->block_rows() * lanes));
  copy({x, size() * lanes}, {work_.data(), size() * lanes});
  factor_->substitute({work_.data(), lanes}, {.lower = false});
}

void Transformation::multiply_and_solve_l(const double* x, Buffer<double>& y, int lanes) {
  problem_.poll();
  const Csr& b = middle_ ? *middle_ : problem_.a;
  const std::size_t padded = y.size();
  if (factor_ != nullptr) y.resize(std::max(padded, factor_->block_rows() * lanes));
  lanes == 1 ? multiply(b, {x, size()}, {y.data(), size()}) : multiply_panel(b, x, y.data());
  if (factor_ == nullptr) return;
  factor_->substitute({y.data(), lanes}, {.upper = false});
  y.resize(padded);
  std::fill(y.data() + size() * lanes, y.data() + padded, 0);
}

Panel Transformation::apply(const Panel& x, Panel spare) {
  Panel y =
      !spare.empty() ? std::move(spare) : unset_panel(size(), factor_ != nullptr ? factor_->block_rows() : 0);
  if (factor_ != nullptr) solve_lt_into_work(x.data(), panel_width);
  multiply_and_solve_l(factor_ != nullptr ? work_.data() : x.data(), y, panel_width);
  return y;
}

void Transformation::apply(std::span<const double> x, std::span<double> y) {
  column_.resize(size());
  if (factor_ != nullptr) solve_lt_into_work(x.data(), 1);
  multiply_and_solve_l(factor_ != nullptr ? work_.data() : x.data(), column_, 1);
  copy(column_, y);
}

void Transformation::to_eigenvectors(Panel& y) {
  if (factor_ == nullptr) return;
  problem_.poll();
  solve_lt_into_work(y.data(), panel_width);
  gather_rows(work_.data(), factor_->structure().position, factor_->scale(), true, y.data());
}

// For an eigenvector, L⁻¹Mu = θ·Lᵀu.
void Transformation::from_eigenvectors(Panel& u) {
  work_.resize(std::max(work_.size(), u.size()));
  gather_rows(u.data(), factor_->structure().order, factor_->scale(), false, work_.data());
  multiply_and_solve_l(work_.data(), u, panel_width);
}

}  // namespace sscd::detail
