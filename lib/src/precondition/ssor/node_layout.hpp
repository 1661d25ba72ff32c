#pragma once

// Which unknowns belong to which node, such as the displacements of one point of a mesh.

#include <memory>
#include <span>

#include "linalg/csr.hpp"

namespace sscd::detail {

/// Each node has a place for each of `size` components. A place may be empty, as for a displacement that a
/// support has removed from the system.
struct NodeLayout {
  static constexpr Index missing = -1;

  /// `places` holds the unknown in each place, node after node. Each of the n unknowns must occur once.
  NodeLayout(int node_size, Buffer<Index> places, Index n);

  [[nodiscard]] Index nodes() const { return static_cast<Index>(unknowns.size() / size); }
  [[nodiscard]] std::span<const Index> of(std::size_t node) const {
    return std::span(unknowns).subspan(node * size, size);
  }

  int size;
  Buffer<Index> unknowns;
  Buffer<Index> node_of;              ///< for each unknown
  Buffer<std::uint8_t> component_of;  ///< likewise
};

/// Null stands for a scalar equation, whose unknowns are taken singly.
using SharedLayout = std::shared_ptr<const NodeLayout>;

/// The layout in which each run of `size` unknowns is a node. That size must divide n.
SharedLayout consecutive_nodes(std::size_t n, int size);

}  // namespace sscd::detail
