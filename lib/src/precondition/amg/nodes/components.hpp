#pragma once

// Tells which unknown of each node of a solid is which displacement. The test is our own.
//
// A translation t_c, which is 1 on all the unknowns of component c, has no energy. So the right assignment
// minimises Σ_c t_cᵀAt_c, and each node in turn takes the one that adds least to that sum. The blocks
// between inner nodes are also symmetric, so it pays a penalty for any asymmetry of their sum.

#include "precondition/ssor/node_layout.hpp"

namespace sscd::detail {

/// Whether a constant on this component alone is nearly a null vector.
bool has_smooth_translation(const Csr& a, const NodeLayout& layout, int component);

/// Puts each unknown in the place of its component. `places` has nodes of 2 or 3, as from group_by_pattern().
/// In an irregular numbering, the components are told apart but may be
/// permuted.
NodeLayout assign_components(const Csr& a, int size, Buffer<Index> places);

}  // namespace sscd::detail
