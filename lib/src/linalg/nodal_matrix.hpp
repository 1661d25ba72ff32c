#pragma once

// Block compressed sparse rows, for a matrix whose unknowns come in nodes, as the three displacements of a
// point in a solid do. It is a Csr32 with a row and a column for each node, whose `values` hold a small dense
// block for each entry, row by row. One column number then serves a whole block.

#include <cmath>
#include <stdexcept>
#include <type_traits>

#include "linalg/csr.hpp"

namespace sscd::detail {

/// Three displacements and three rotations.
constexpr int largest_node = 6;

/// Kernels are compiled for nodes of 1, 2, 3 and 6 unknowns. Others are padded.
constexpr int padded_node_size(int unknowns) { return unknowns <= 3 ? unknowns : largest_node; }

/// Heuristic: what an entry of a block costs in a product, against one with a column number of its own.
template <class T>
constexpr double work_per_entry_of_block = std::is_same_v<T, float> ? 0.3 : 0.55;

inline double frobenius_norm(const double* block, std::size_t size) {
  double squares = 0;
  for (std::size_t k = 0; k < size; ++k) squares += block[k] * block[k];
  return std::sqrt(squares);
}

struct BlockShape {
  bool operator==(const BlockShape&) const = default;
  [[nodiscard]] constexpr std::size_t size() const { return static_cast<std::size_t>(rows) * columns; }

  int rows;
  int columns;
};

template <int Rows, int Columns>
struct FixedShape {
  static constexpr int rows = Rows;
  static constexpr int columns = Columns;
};

/// Calls body(Shape()) for that one of the FixedShapes which equals `shape`.
template <class... Shapes, class Body>
void with_shape_among(BlockShape shape, const Body& body) {
  if (!((shape == BlockShape{Shapes::rows, Shapes::columns} && (body(Shapes()), true)) || ...))
    throw std::logic_error("there is no kernel for this shape of block");
}

/// For the blocks of a symmetric matrix.
template <class Body>
void with_square_shape(int size, const Body& body) {
  with_shape_among<FixedShape<2, 2>, FixedShape<3, 3>, FixedShape<6, 6>>({size, size}, body);
}

/// For the blocks of a prolongator. A coarse node has 3 or 6 unknowns, the rigid-body modes in 2D and in 3D.
template <class Body>
void with_transfer_shape(BlockShape shape, const Body& body) {
  with_shape_among<FixedShape<1, 3>, FixedShape<1, 6>, FixedShape<2, 3>, FixedShape<3, 3>, FixedShape<3, 6>,
                   FixedShape<6, 6>>(shape, body);
}

/// The place of the entry in this row and column, which must exist.
template <class T>
std::size_t place_of(const Csr32<T>& a, Index row, Index column) {
  return std::find(a.columns.begin() + a.offsets[row], a.columns.end(), column) - a.columns.begin();
}

/// A matrix with the same pattern, and room for blocks of this shape.
template <class T, class Other>
Csr32<T> with_blocks(const Csr32<Other>& pattern, BlockShape shape) {
  return {pattern.rows, pattern.cols, pattern.offsets, pattern.columns,
          Buffer<T>(pattern.entries() * shape.size())};
}

/// sums = (the rows of a node)·x. Both are blocks of vectors, stored row by row as in block.hpp.
template <class T>
using NodeProduct = void (*)(const Csr32<T>& a, Index node, const T* x, T* sums);

/// y −= (the rows of a node)ᵀ·x, where x has only the rows of that node.
using NodeScatter = void (*)(const Csr32<float>& a, Index node, const float* x, float* y);

/// The kernels for a shape of block and a number of vectors. Double precision is for square blocks.
template <class T>
NodeProduct<T> node_product(BlockShape shape, int width);
NodeScatter node_scatter(BlockShape shape, int width);

}  // namespace sscd::detail
