#pragma once

// Chooses the block, the cut-off and the degree of a Chebyshev filter from the spectral density. The rules
// are our own.

#include <cstddef>
#include <vector>

#include "spectral/chebyshev_polynomial.hpp"
#include "spectral/ritz_pairs.hpp"
#include "spectral/spectral_density.hpp"

namespace sscd::detail {

constexpr int float_panel_width = Recurrence<float>::width;  ///< a row fills a cache line

/// Heuristic: the filter may amplify the lowest eigenvector this much more than the last one wanted. Beyond
/// that, the last is lost in the rounding of a float.
constexpr double widest_spread = 1e4;

/// Heuristic: a filter aims this far below the residual that is allowed, since its start is random.
constexpr double filter_safety_factor = 3;

/// When a pair (θ, u) is good enough.
enum class PairAccuracy {
  tolerance,  ///< ‖Au − θu‖ ≤ tolerance·θ
  /// The error in u holds at most the share `tolerance` of its energy θ, which is all that the rate of
  /// descent along u depends on. For a small θ this allows a far larger residual.
  energy
};

/// The residual that a pair with this value may have, under a filter that damps this interval.
double allowed_residual(double value, double tolerance, PairAccuracy accuracy, DampedInterval interval);

/// Whether two neighbouring eigenvalues have a wide gap between them. Heuristic: on a mesh, the first two
/// differ by a factor of 4 at most.
constexpr bool is_wide_gap(double below, double above) { return above > 6 * below; }

struct FilterPlan {
  std::size_t block = 0;  ///< the number of vectors
  std::size_t degree = 0;
  double cut_off = 0;
  std::size_t count = 0;  ///< the pairs that it should find
  double highest = 0;     ///< an estimate of the last of their values
};

/// The filters that can work, as far as the density has been resolved: at most one for each of its nodes.
/// The count and the tolerance of the problem are the most pairs and the accuracy.
std::vector<FilterPlan> filter_plans(const EigenProblem& problem, const SpectralDensity& density,
                                     PairAccuracy accuracy);

}  // namespace sscd::detail
