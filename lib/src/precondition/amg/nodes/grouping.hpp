#pragma once

// Finds the nodes of a solid in the pattern of its matrix, in any numbering and with components missing.
//
// The rows of one node have the same columns, unless the zeros within the blocks have been dropped. Even
// then, they reach nearly the same unknowns in two steps, and those of another node do not. Both sets are
// held as Bloom filters (Bloom 1970), which makes them quick to unite and to compare.

#include "linalg/csr.hpp"

namespace sscd::detail {

/// What a sample of the rows shows.
struct NodeSample {
  int size = 1;            ///< 2 or 3 if most of the rows lie in a distinct group of so many
  bool fits_runs = false;  ///< whether those groups lie within the runs of consecutive_nodes()
};
NodeSample sample_nodes(const Csr& a, int run_length);

/// The places of a NodeLayout with nodes of up to `size` unknowns. Within a node, the unknowns increase and
/// the empty places come last. The nodes are in the order of their first unknowns.
Buffer<Index> group_by_pattern(const Csr& a, int size);

}  // namespace sscd::detail
