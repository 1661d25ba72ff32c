#pragma once

// The first steps of minimum degree, without its bookkeeping. Eliminating a vertex with one neighbour makes
// no fill, and one with two only joins them, so neither raises any degree. In networks that are close to
// trees, such as roads and pipes, that leaves a small core to be ordered (Ost, Schulz and Strash 2020).

#include "cholesky/ordering/weighted_graph.hpp"

namespace sscd::detail {

/// Eliminates vertices of degree two or less as long as there are any, and leaves the core in `graph`.
/// Returns the old vertices: the eliminated ones in their order, and then those of the core. If too few
/// qualify to repay that, it returns nothing and leaves the graph alone.
Buffer<int> eliminate_low_degrees(WeightedGraph& graph);

}  // namespace sscd::detail
