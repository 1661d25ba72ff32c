#pragma once

// Lanczos on a Cholesky factor of ±(A − σM). The shift σ must lie outside the spectrum, and Lanczos converges
// the faster the closer it is. A factorisation that fails shows that it lies inside, so σ is found by trial:
// from a guess at the spectrum's end, it moves outwards until the matrix is definite. The rule is our own.
//
// At the low end the first guess is 0, and σ lies just below it, so that a singular A is factored only once.
// If the wanted eigenvalues then prove crowded, the Ritz values give a better guess.

#include <optional>

#include "spectral/deflated_lanczos.hpp"
#include "spectral/pencil.hpp"

namespace sscd::detail {

class ShiftInvert {
 public:
  /// Analyses the factor. Both arguments must outlive it, and the problem's count may change between calls.
  ShiftInvert(const Pencil& pencil, const EigenProblem& problem);

  [[nodiscard]] FactorCost cost() const { return factor_.cost(); }
  /// Tries nested dissection if the factorisation would repay it, before the first find().
  void improve_ordering();

  /// The largest eigenvalues need `estimate`, a few rough pairs at that end. Throws Halt if A is indefinite.
  LanczosResult find(LanczosKind kind, LanczosLimits limits, const RitzPairs& estimate);

  [[nodiscard]] bool has_factor() const { return shift_.has_value(); }
  /// x ← ±(A − σM)⁻¹x, for columns stored one after another.
  void solve(std::span<double> x) const { factor_.solve(x, x); }

 private:
  [[nodiscard]] double outwards() const { return problem_.largest ? 1 : -1; }
  [[nodiscard]] double first_distance() const;
  bool factorise(double shift);
  void factorise_below_zero();
  void factorise_beyond(const RitzPairs& pairs, double safe_shift);

  const Pencil& pencil_;
  const EigenProblem& problem_;
  std::optional<Csr> first_matrix_;  // for the first shift below zero; it has the pattern of all
  Cholesky factor_;
  std::optional<double> shift_;  // of the factor, if there is one
};

}  // namespace sscd::detail
