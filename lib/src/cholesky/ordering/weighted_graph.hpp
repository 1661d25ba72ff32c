#pragma once

// The graphs that the orderings work on, and their breadth-first search.

#include <span>

#include "support/buffer.hpp"

namespace sscd::detail {

/// An undirected graph without loops, in adjacency lists. Each edge is listed at both of its ends.
struct WeightedGraph {
  [[nodiscard]] int size() const { return static_cast<int>(weights.size()); }
  [[nodiscard]] int degree(int v) const { return offsets[v + 1] - offsets[v]; }
  [[nodiscard]] std::span<const int> adjacent(int v) const {
    return {neighbours.data() + offsets[v], neighbours.data() + offsets[v + 1]};
  }
  [[nodiscard]] int edge_weight(int e) const { return edge_weights.empty() ? 1 : edge_weights[e]; }
  [[nodiscard]] int total_weight() const;

  Buffer<int> offsets;
  Buffer<int> neighbours;
  Buffer<int> weights;       ///< how many unknowns each vertex stands for; positive
  Buffer<int> edge_weights;  ///< beside `neighbours`, or empty if all are 1
};

/// The length of the array in which minimum degree works on a graph of this size. AMD's own driver also
/// allows a fifth more than the entries.
inline std::size_t room_for_elimination(std::size_t vertices, std::size_t entries) {
  constexpr int entries_per_spare = 5;
  return entries + entries / entries_per_spare + 2 * (vertices + 1);
}

/// A breadth-first search of the whole graph. When a component is finished, the next begins at the lowest
/// vertex not yet reached.
struct BreadthFirstSearch {
  BreadthFirstSearch(const WeightedGraph& graph, int root);

  Buffer<int> order;  ///< the vertices as they were reached
  Buffer<int> level;  ///< each vertex's distance from the root of its component
};

}  // namespace sscd::detail
