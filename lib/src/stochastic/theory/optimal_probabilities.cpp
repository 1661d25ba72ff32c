// The probabilities p that maximise λ_min(W) for rcd, by semidefinite programming (Gower and Richtárik 2015).
// Scale A to a unit diagonal and let C be its inverse. Then λ_min(W) ≥ t says that Diag(p) ⪰ tC, so y = p/t
// solves the first of these two problems, and the second is its dual:
//
//     minimise Σy  subject to  Z = Diag(y) − C ⪰ 0,
//     maximise ⟨C, X⟩  subject to  X ⪰ 0 and X_ii = 1.
//
// This is the semidefinite relaxation of the maximum cut. It is solved by the primal-dual interior-point
// method of Helmberg, Rendl, Vanderbei and Wolkowicz (1996). Every iterate is feasible, so the two objectives
// enclose the optimum.

#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/theory.hpp>

#include <cmath>
#include <numeric>

#include "linalg/dense_algebra.hpp"
#include "linalg/dense_cholesky.hpp"
#include "linalg/vector.hpp"
#include "stochastic/theory/operands.hpp"

namespace sscd::theory {
namespace {

Dense with_unit_diagonal(const Dense& a) {
  Dense unit(a.rows, a.rows);
  for (std::size_t j = 0; j < a.rows; ++j) {
    for (std::size_t i = 0; i < a.rows; ++i) unit(i, j) = a(i, j) / std::sqrt(a(i, i)) / std::sqrt(a(j, j));
  }
  return unit;
}

// Moves m along `direction`, by at most 1, keeping it safely positive definite. Returns how far.
double backtrack_inside_cone(Dense& m, const Dense& direction) {
  // Heuristics: they trade long steps against trial factorisations and nearness to the boundary.
  constexpr double shrink = 0.8;
  constexpr double share_to_boundary = 0.95;
  constexpr int most_attempts = 60;  // the last length is about 2e-6
  double length = 1;
  for (int attempt = 0; attempt < most_attempts; ++attempt, length *= shrink) {
    Dense trial = m;
    detail::axpy(length / share_to_boundary, direction.values, trial.values);
    if (detail::dense_cholesky(std::move(trial))) {
      detail::axpy(length, direction.values, m.values);
      return length;
    }
  }
  return 0;
}

class MaxCutRelaxation {
 public:
  explicit MaxCutRelaxation(Dense c) : n_(c.rows), c_(std::move(c)), x_(n_, n_), z_(n_, n_) {
    constexpr double dominance = 1.1;  // any factor above 1 makes Z diagonally dominant, and so feasible
    detail::axpy(-1, c_.values, z_.values);
    for (std::size_t j = 0; j < n_; ++j) {
      x_(j, j) = 1;
      for (const double value : c_.column(j)) z_(j, j) += dominance * std::abs(value);
    }
  }

  [[nodiscard]] OptimalProbabilities result() const {
    std::vector<double> p(n_);
    for (std::size_t i = 0; i < n_; ++i) p[i] = z_(i, i) + c_(i, i);
    const double total = std::accumulate(p.begin(), p.end(), 0.0);
    for (double& value : p) value /= total;
    return {std::move(p), 1 / total, total / detail::dot(c_.values, with_unit_diagonal(x_).values) - 1};
  }

  // A Newton step towards ZX = μI: (Z⁻¹∘X)·dy = μ·diag(Z⁻¹) − 1, and dX = μZ⁻¹ − X − Z⁻¹·Diag(dy)·X.
  // Returns false once rounding prevents it.
  bool step() {
    const auto z_factor = detail::dense_cholesky(z_);
    if (!z_factor) return false;
    const Dense inverse = detail::dense_cholesky_inverse(*z_factor);
    const double mu = centring_ * detail::dot(x_.values, z_.values) / static_cast<double>(n_);

    Dense schur = inverse;
    for (std::size_t e = 0; e < schur.values.size(); ++e) schur.values[e] *= x_.values[e];
    const auto schur_factor = detail::dense_cholesky(std::move(schur));
    if (!schur_factor) return false;
    std::vector<double> dy(n_);
    for (std::size_t i = 0; i < n_; ++i) dy[i] = mu * inverse(i, i) - 1;
    detail::dense_cholesky_solve(*schur_factor, dy);

    Dense dz(n_, n_);
    for (std::size_t i = 0; i < n_; ++i) dz(i, i) = dy[i];
    const Dense coupling = detail::product(inverse, detail::product(dz, x_));
    Dense dx(n_, n_);
    for (std::size_t j = 0; j < n_; ++j) {
      for (std::size_t i = 0; i < n_; ++i)
        dx(i, j) = mu * inverse(i, j) - x_(i, j) - (coupling(i, j) + coupling(j, i)) / 2;
    }
    const double progress = backtrack_inside_cone(x_, dx) + backtrack_inside_cone(z_, dz);
    centring_ = progress > nearly_full_steps ? bold_centring : cautious_centring;
    return progress > 0;
  }

 private:
  // Heuristics: μ is this share of ⟨X, Z⟩/n. It falls faster after primal and dual steps whose lengths add
  // up to nearly 2.
  static constexpr double cautious_centring = 0.5;
  static constexpr double bold_centring = 0.15;
  static constexpr double nearly_full_steps = 1.7;

  std::size_t n_;
  Dense c_;
  Dense x_;
  Dense z_;
  double centring_ = cautious_centring;
};

}  // namespace

OptimalProbabilities optimal_probabilities(const Matrix& a) {
  // Heuristics: rounding may stop the method short of the target, and a rate within 0.1% is still of use.
  constexpr double target_gap = 1e-8;
  constexpr double acceptable_gap = 1e-3;
  constexpr int most_iterations = 150;
  const Dense dense =
      detail::dense_operand(a, optimal_probabilities_limit, "finding the optimal probabilities");
  MaxCutRelaxation programme(
      detail::dense_cholesky_inverse(detail::cholesky_operand(with_unit_diagonal(dense))));
  for (int iteration = 0; iteration < most_iterations && programme.result().gap > target_gap; ++iteration) {
    if (!programme.step()) break;
  }
  OptimalProbabilities best = programme.result();
  if (!(best.gap < acceptable_gap)) {
    throw Error(
        fmt::format("the optimal probabilities could not be verified (duality gap {:.1e}): the matrix is "
                    "too close to singular",
                    best.gap));
  }
  return best;
}

}  // namespace sscd::theory
