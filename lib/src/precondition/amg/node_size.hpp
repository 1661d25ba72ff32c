#pragma once

// What kind of equation a matrix comes from, as far as multigrid must know. The tests are our own.

#include <functional>
#include <optional>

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

/// The positive share of Σ|a_ij| off the diagonal, after scaling, in a sample of rows. It is 0 for an
/// M-matrix.
double positive_share(const System& system);

/// Heuristic: a matrix counts as diffusion up to this positive share.
constexpr double most_positive_in_diffusion = 0.05;

/// The largest size at which the matrix consists of nearly full blocks, or 1.
int block_size(const Csr& a);

struct Nodes {
  /// How many consecutive unknowns share their neighbours and need a near-null vector each, as the
  /// displacements of one mesh node do. It is 1 for a scalar equation.
  int size = 1;
  /// Whether they are two or three, and a constant in each is nearly a null vector, as a translation is.
  bool is_solid = false;
};
/// `given_size` takes the place of the size that the pattern suggests.
Nodes find_nodes(const System& system, std::optional<int> given_size = {});

}  // namespace sscd::detail
