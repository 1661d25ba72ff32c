#pragma once

// Bisection with a light edge cut, by the local search of Fiduccia and Mattheyses (1982). A pass moves the
// vertex of highest gain again and again, also at a loss, and then returns to the best state that it saw.
// Here each pass moves vertices to one shore only, and the shores take turns.

#include "cholesky/ordering/dissection/partition.hpp"
#include "cholesky/ordering/weighted_graph.hpp"

namespace sscd::detail {

/// Greedy graph growing (Karypis and Kumar 1998): one long pass that starts from a single vertex, and then
/// refinement. The graph must be connected.
EdgeBisection grow_bisection(const WeightedGraph& graph, int seed);

/// Lowers the cost, or leaves the bisection as it is.
void refine_partition(const WeightedGraph& graph, EdgeBisection& bisection);

}  // namespace sscd::detail
