#pragma once

// The adjacency graph of a sparse matrix: its bandwidth, and its breadth-first level sets. Their order is
// that of Cuthill and McKee (1969), except that neighbours are not sorted by degree. Both leave the long rows
// out (long_rows.hpp).

#include "linalg/csr.hpp"

namespace sscd::detail {

/// How far a typical row reaches from the diagonal: the median over a sample of rows.
/// `position` renumbers the unknowns, unless it is empty.
Index typical_bandwidth(const Csr& a, std::span<const Index> position = {});

/// The unknowns level set by level set, which keeps neighbours close, and then the long rows.
struct LevelSets {
  Buffer<Index> order;  ///< empty if the search gave up
  /// The size of the largest level set that a factor must hold as a separator, plus the number of long rows.
  Index widest = 0;
};

/// Gives up once a level set has more than `limit` unknowns, which soon happens unless the graph is a mesh.
LevelSets level_sets(const Csr& a, Index limit);

/// The inverse of a permutation.
Buffer<Index> inverse_permutation(std::span<const Index> order);

}  // namespace sscd::detail
