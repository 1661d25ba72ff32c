#pragma once

// The Gauss quadrature rule of a Lanczos matrix T: its nodes are the eigenvalues of T, and its weights are
// the squares of the first entries of their eigenvectors (Golub and Welsch 1969).

#include <span>
#include <vector>

namespace sscd::detail {

struct GaussNode {
  double value;
  double weight;
};

/// The nodes in increasing order, in O(size²) time.
std::vector<GaussNode> gauss_rule(std::span<const double> diagonal, std::span<const double> subdiagonal);

}  // namespace sscd::detail
