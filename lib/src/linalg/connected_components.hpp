#pragma once

// Connected components in parallel, by Afforest (Sutton, Ben-Nun and Barak 2018): a union–find forest in
// which one edge of each vertex already joins most of them, so that only the other vertices' edges need to be
// read.

#include "linalg/components.hpp"

namespace sscd::detail {

/// The first unknown of each one's component, in the graph of the entries with |A_ij| > least. A is
/// symmetric, with sorted rows that all have a diagonal entry.
Buffer<Index> component_roots(const Csr& a, double least);

/// Numbers the trees of a forest in which each parent comes before its children, such as those roots.
Components numbered_components(Buffer<Index> parents);

/// The root of the largest component, judged by a sample.
Index commonest_root(std::span<const Index> roots);

}  // namespace sscd::detail
