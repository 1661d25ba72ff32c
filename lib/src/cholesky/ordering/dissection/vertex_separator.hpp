#pragma once

// Two ways to a first vertex separator, and its refinement by the method of Fiduccia and Mattheyses (1982) in
// the form for vertices (Hendrickson and Rothberg 1998). A vertex v that moves from the separator to one
// shore draws its neighbours on the other shore into the separator, so that
//
//     gain(v) = weight(v) − the weight of those neighbours.
//
// Each pass moves vertices to one shore only. Gains then only rise, and no vertex can move back.

#include "cholesky/ordering/dissection/partition.hpp"
#include "cholesky/ordering/weighted_graph.hpp"

namespace sscd::detail {

/// Takes one end of each cut edge into the separator: the one with more neighbours.
VertexSeparator cover_cut_edges(const WeightedGraph& graph, const EdgeBisection& bisection);

/// The cheapest level set of a breadth-first search from `root`, after George and Liu (1978).
VertexSeparator level_set_separator(const WeightedGraph& graph, int root);

/// Lowers the cost, or leaves the separator as it is.
void refine_partition(const WeightedGraph& graph, VertexSeparator& separator);

}  // namespace sscd::detail
