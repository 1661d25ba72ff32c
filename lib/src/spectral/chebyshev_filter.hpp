#pragma once

// Chebyshev-filtered subspace iteration (Zhou, Saad, Tiago and Chelikowsky 2006), for the eigenpairs below a
// cut-off a. A Chebyshev polynomial that damps [a, λ_n] is applied to a block of random vectors, and
// Rayleigh–Ritz on the block then gives the pairs below a. Those above it are never converged.
//
// The filter runs in single precision. Pairs that then fall short are filtered again, in double.

#include "spectral/filter_plan.hpp"

namespace sscd::detail {

struct FilteredPairs {
  RitzPairs pairs;  ///< the lowest that are good enough, at most problem.count; none if the filter failed
  double next = 0;  ///< an estimate of the eigenvalue that follows them
};

/// If the block proves too narrow, it tries once more with a wider one.
FilteredPairs filtered_pairs(const EigenProblem& problem, const SpectralDensity& density,
                             const FilterPlan& plan, PairAccuracy accuracy);

}  // namespace sscd::detail
