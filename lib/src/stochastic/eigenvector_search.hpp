#pragma once

// Finds rough eigenvectors in the cheapest way, and only as many as repay their cost. The rule is our own.
//
// The spectral density predicts λ_{k+1} for each k, and so the cost of the solve, before any eigenvector is
// computed. There are three kinds of choice: none, a Chebyshev filter, or one of the eigensolvers. The
// density is refined while that costs little beside the best of them.

#include <sscd/theory.hpp>

#include <string>

#include "stochastic/set_up.hpp"
#include "stochastic/solve_cost.hpp"

namespace sscd::detail {

/// The smallest eigenpairs on the range of A. A consistent system needs no steps along null vectors.
struct LowSpectrum {
  theory::SpectrumEnds ends;  ///< there is a vector for each value but perhaps the last
  Directions vectors;
  std::string source;  ///< what found them, for the report; empty if no vectors were sought
  bool singular = false;
  bool verified = true;          ///< if not, the eigensolver fell short, and the values are not to be trusted
  bool filtered = false;         ///< they come from the Chebyshev filter
  bool ends_at_cluster = false;  ///< they are fewer than were asked for, since a cluster follows them
};

/// k eigenvectors, or only those below a cluster if the others would add little.
LowSpectrum find_eigenvectors(const RandomSetUp& set_up, std::size_t k);

/// As many as make set-up and solve cheapest together. With none, `ends` has λ_1 if that has been resolved.
LowSpectrum find_paying_eigenvectors(const RandomSetUp& set_up);

}  // namespace sscd::detail
