#pragma once

#include <functional>
#include <vector>

#include "directions/local_candidates.hpp"

namespace sscd::detail {

/// A matrix of short rows, sorted by length within each window so that the end of a row is predictable.
struct SortedRows {
  static constexpr std::size_t window = 256;

  /// The row that is stored at this place.
  static std::size_t row_at(const std::uint8_t* places, std::size_t place) { return place / window * window + places[place]; }

  Packed<float> stored;
  Buffer<std::uint8_t> places;
};

/// Sparse, local directions P of low energy for the level above, and the matrix PᵀAP scaled to a unit diagonal.
/// Single precision is safe here: rounding changes the directions a little, and any directions will do.
struct Level {
  SortedRows prolongation;  ///< LP, where L is the lower triangle of the level above
  Packed<float> restriction;   ///< its transpose, with row J standing for unknown position[J]
  Buffer<Index> position;
  Triangles<float> matrix;  ///< on a small last level, its Cholesky factor, which makes one sweep exact
};

/// Builds levels by aggregation and smoothing until one is small or needs none. Throws Halt if A is indefinite.
std::vector<Level> build_levels(const Triangles<double>& a, Candidates candidates, const std::function<void()>& poll);

}  // namespace sscd::detail
