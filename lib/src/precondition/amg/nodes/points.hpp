#pragma once

// The nodes of a solid whose coordinates the caller has given. The table has a row for each unknown, or one
// for each node in the order of their first unknowns. A plane solid may have a third column that is constant.

#include <sscd/dense.hpp>

#include "precondition/ssor/node_layout.hpp"

namespace sscd::detail {

/// Whether the table describes a solid with this matrix. Only the pattern is read.
bool fits_coordinates(const Csr& a, const Dense& coordinates);

/// The nodes, with component c along axis c. Null unless the table fits.
SharedLayout nodes_at_coordinates(const Csr& a, const Dense& coordinates);

/// The table's row for an unknown.
inline std::size_t point_of(Index unknown, const NodeLayout& layout, const Dense& coordinates) {
  return coordinates.rows == layout.node_of.size() ? unknown : layout.node_of[unknown];
}

}  // namespace sscd::detail
