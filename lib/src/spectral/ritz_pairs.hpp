#pragma once

// What all eigensolvers share: the problem Au = λMu, its approximate eigenpairs with their test of
// convergence, and the Rayleigh–Ritz procedure. For a basis S, that gives the Ritz pairs (θ, Sy), where SᵀASy
// = θ·SᵀMSy.

#include <sscd/dense.hpp>

#include <cstdint>
#include <functional>
#include <vector>

#include "linalg/precision.hpp"
#include "spectral/panels.hpp"

namespace sscd::detail {

struct EigenProblem {
  const Csr& a;               ///< symmetric, with a full diagonal that is not negative
  const Csr* mass = nullptr;  ///< M, with ones or zeros on its diagonal; null for the identity
  std::size_t count = 1;
  bool largest = false;
  double tolerance = 0;  ///< on ‖Au − λMu‖/‖λMu‖
  std::uint64_t seed = 0;
  std::function<void()> poll = [] {};                              ///< may throw to stop
  std::function<void(std::size_t)> progress = [](std::size_t) {};  ///< is told how many pairs have converged
  Precision precision = Precision::full;                           ///< in which the values came
};

/// Approximate eigenpairs, from the wanted end of the spectrum inwards.
struct RitzPairs {
  [[nodiscard]] std::size_t size() const { return values.size(); }
  /// ‖Au − λMu‖/‖λMu‖ of pair j, but at most the tolerance if the residual is down to rounding.
  [[nodiscard]] double relative_residual(std::size_t j, double tolerance) const;
  /// Whether the residual of pair j meets the tolerance or is down to rounding.
  [[nodiscard]] bool converged(std::size_t j, double tolerance) const;
  [[nodiscard]] std::size_t count_converged(double tolerance) const;
  /// Whether there are as many pairs as were asked for, and all have converged.
  [[nodiscard]] bool all_converged(const EigenProblem& problem) const {
    return count_converged(problem.tolerance) == problem.count;
  }

  std::vector<double> values;
  Dense vectors;                  ///< UᵀMU = I
  std::vector<double> residuals;  ///< ‖Au − λMu‖/‖Mu‖, recomputed
  std::vector<double> noise;      ///< the residual that rounding alone may cause
};

/// The residual that rounding alone may cause, as a multiple of ‖|A||u|‖. Heuristic: about 100 times the unit
/// roundoff, to allow for the sums in Au and the errors in u.
constexpr double residual_noise = 1e-14;

/// Raises each pair's noise to what it inherits from the others, with which Rayleigh–Ritz mixes it: the
/// rounding error of the largest eigenvalue, and the whole noise of a null vector.
void share_noise(std::span<const double> values, std::span<double> noise);

/// Ritz pairs with their residuals, and with Rayleigh quotients for values. Throws Halt if one of them shows
/// that A is indefinite, and Error if one has no mass.
RitzPairs measure_pairs(const EigenProblem& problem, std::vector<Panel> vectors, std::vector<double> values);

/// The wanted Ritz pairs, at most problem.count, in the span of vectors that need not be independent.
RitzPairs rayleigh_ritz(const EigenProblem& problem, std::vector<Panel> basis);

/// The wanted pairs by a dense eigensolver, for M = I: n² memory and n³ time.
RitzPairs dense_pairs(const EigenProblem& problem);

/// Throws the Error for a mass matrix whose rank is under the number of pairs.
[[noreturn]] void refuse_massless_pairs(std::size_t count);

}  // namespace sscd::detail
