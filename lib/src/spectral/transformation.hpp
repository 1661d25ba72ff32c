#pragma once

// Turns Au = λMu into a standard problem Cy = θy whose largest θ are the wanted eigenvalues. With s = 1 for
// the smallest λ and s = −1 for the largest, the operator is C = L⁻¹BL⁻ᵀ, and u = L⁻ᵀy:
//
//     plain          LLᵀ = M           B = −sA    θ = −sλ
//     shift-invert   LLᵀ = s(A − σM)   B = M      θ = s/(λ − σ)    (Ericsson and Ruhe 1980)
//
// C is symmetric, so Lanczos needs no inner products with M, and shift-invert takes a singular M. The vectors
// y are in the order of L, so a solve permutes nothing.

#include <optional>

#include "cholesky/cholesky.hpp"
#include "spectral/ritz_pairs.hpp"

namespace sscd::detail {

class Transformation {
 public:
  /// Shift-invert if there is a shift σ. The factor is null for the plain operator with M = I.
  Transformation(const EigenProblem& problem, const Cholesky* factor, std::optional<double> shift);

  [[nodiscard]] const EigenProblem& problem() const { return problem_; }
  [[nodiscard]] std::size_t size() const { return problem_.a.rows; }
  [[nodiscard]] bool inverts() const { return shift_.has_value(); }

  /// The θ of an eigenvalue λ.
  [[nodiscard]] double transformed(double value) const;
  /// The ‖Cy − θy‖ that a pair may have, if it is to meet this tolerance in the original problem.
  [[nodiscard]] double allowed_residual(double theta, double tolerance) const;
  /// How many of these decreasing θ one run of Lanczos can find. Rounding errors are in proportion to the
  /// first, so those far below it must wait until it has been deflated.
  [[nodiscard]] std::size_t count_within_reach(std::span<const double> thetas) const;

  /// Cx, for a panel and for a single vector. A `spare` panel lends its memory to the result.
  Panel apply(const Panel& x, Panel spare = {});
  void apply(std::span<const double> x, std::span<double> y);

  /// y ← u, and for shift-invert u ← y. Neither is normalised.
  void to_eigenvectors(Panel& y);
  void from_eigenvectors(Panel& u);

 private:
  void solve_lt_into_work(const double* x, int lanes);
  void multiply_and_solve_l(const double* x, Buffer<double>& y, int lanes);

  const EigenProblem& problem_;
  const SupernodalFactor* factor_;
  std::optional<double> shift_;
  double sign_;
  std::optional<Csr> middle_;  // B in the order and the units of the factor, unless it is just A
  Buffer<double> work_;
  Buffer<double> column_;
};

}  // namespace sscd::detail
