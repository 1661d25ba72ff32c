#pragma once

// The splitting SASᵀ = L + I + U by nodes, where S scales each node's diagonal block to the identity
// (node_scaling.hpp).

#include "precondition/ssor/node_scaling.hpp"
#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

/// The pattern of that splitting and the order of its sweeps, with room for the blocks.
SplitMatrix<double> nodal_pattern(const Csr& a, const NodeLayout& layout);

/// Writes the blocks of L and U. With `compare`, returns the largest relative_change of one, and otherwise 0.
double fill_blocks(const Csr& a, const NodeLayout& layout, const NodeScaling& scaling, bool compare,
                   SplitMatrix<double>& split_a);

}  // namespace sscd::detail
