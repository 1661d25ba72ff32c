#pragma once

// The dense kernels of the selected inverse. They work on a tile: a copy of a few rows of a matrix, with its
// columns a fixed distance apart. They read and write whole vectors, and so past a tile's last row.

#include "linalg/csr.hpp"

namespace sscd::detail {

/// Heuristics: two tiles and the part of L that they meet stay in the second-level cache. The stride is an
/// odd number of cache lines, so that the columns spread over the whole first-level cache.
struct InverseTile {
  static constexpr Index most_rows = 96;
  static constexpr Index most_depth = 128;
  static constexpr Offset stride = most_rows + 8;
};

/// A block of a panel of L, with its columns `stride` apart.
struct PanelBlock {
  const double* values;
  Offset stride;
  Index rows;
  Index columns;
};

/// Sets these rows and columns of a tile to zero.
void clear_tile(double* y, Index rows, Index columns);

/// Y −= G·L, for tiles G and Y with this many rows. Y must have room for seven more columns than L has.
void subtract_tile_product(double* y, const double* g, Index rows, PanelBlock l);

/// Y ← Y·L⁻¹, for a lower triangle L with 1/L_jj on its diagonal.
void divide_tile(double* y, Index rows, PanelBlock l);

/// Writes the first rows of sign·L⁻ᵀ into a Y that holds zeros, for such a triangle.
void invert_into_tile(double* y, Index rows, PanelBlock l, double sign);

}  // namespace sscd::detail
