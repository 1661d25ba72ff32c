#pragma once

// Measures of a matrix that a small sample of its rows gives well enough.

#include <functional>

#include "linalg/system.hpp"

namespace sscd::detail {

/// Row number `s` of so many that are spread over n, and out of step with any grid or node.
inline Index sampled_row(Offset s, Offset samples, Index n) {
  constexpr Offset golden_stride = 2654435761;  // a prime near 2³² over the golden ratio
  const Offset first = s * n / samples;
  return static_cast<Index>(first + s * golden_stride % ((s + 1) * n / samples - first));
}

/// How far the vector with the entries v(row) is from a null vector: the mean of |Σ_j a_ij·v_j| / Σ_j
/// |a_ij·v_j| over a sample of rows.
double roughness(const Csr& a, const std::function<double(Index)>& v);

/// Heuristic: a vector counts as smooth up to this roughness.
constexpr double smooth_roughness = 0.03;

/// Whether v is smooth in two thirds of the rows. Those next to a support may be as rough as they like.
bool is_mostly_smooth(const Csr& a, const std::function<double(Index)>& v);

/// The positive share of Σ|a_ij| off the diagonal, after scaling, in a sample of rows. It is 0 for an
/// M-matrix.
double positive_share(const System& system);

/// Heuristic: a matrix counts as diffusion up to this positive share.
constexpr double most_positive_in_diffusion = 0.05;

}  // namespace sscd::detail
