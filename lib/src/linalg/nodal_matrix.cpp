#include "linalg/nodal_matrix.hpp"

#include <array>

#include "linalg/small_vector.hpp"

namespace sscd::detail {
namespace {

// With one vector, the arithmetic is vectorised along the rows of a block, and otherwise across the vectors.
template <class T, int Rows, int Columns, int Width>
void multiply_node(const Csr32<T>& matrix, Index node, const T* x, T* result) {
  with_narrow_vectors([a = SparseView(matrix), node, x, result] {
    std::array<std::conditional_t<Width == 1, SmallVector<T, Columns>, BlockRow<T, Width>>, Rows> sums;
    for (std::size_t e = a.offsets[node], end = a.offsets[node + 1]; e < end; e = opaque(e + 1)) {
      const T* const block = a.values + e * Rows * Columns;
      const T* const neighbour = x + std::size_t{Columns} * Width * a.columns[e];
      if constexpr (Width == 1) {
        const auto values = SmallVector<T, Columns>::load(neighbour);
        for (int r = 0; r < Rows; ++r)
          sums[r].add(SmallVector<T, Columns>::load(block + r * Columns), values);
      } else {
        for (int c = 0; c < Columns; ++c) {
          const auto values = BlockRow<T, Width>::load(neighbour, c);
          for (int r = 0; r < Rows; ++r) sums[r] += block[r * Columns + c] * values;
        }
      }
    }
    for (int r = 0; r < Rows; ++r) {
      if constexpr (Width == 1) {
        result[r] = sums[r].sum();
      } else {
        sums[r].store(result, r);
      }
    }
  });
}

template <int Rows, int Columns, int Width>
void scatter_node(const Csr32<float>& matrix, Index node, const float* x, float* y) {
  with_narrow_vectors([a = SparseView(matrix), node, x, y] {
    using Row = BlockRow<float, Width>;
    std::array<std::conditional_t<Width == 1, float, Row>, Rows> own;
    for (int r = 0; r < Rows; ++r) {
      if constexpr (Width == 1) {
        own[r] = -x[r];
      } else {
        own[r] = -1.0F * Row::load(x, r);
      }
    }
    for (std::size_t e = a.offsets[node], end = a.offsets[node + 1]; e < end; e = opaque(e + 1)) {
      const float* const block = a.values + e * Rows * Columns;
      float* const neighbour = y + std::size_t{Columns} * Width * a.columns[e];
      if constexpr (Width == 1) {
        auto sum = SmallVector<float, Columns>::load(neighbour);
        for (int r = 0; r < Rows; ++r)
          sum.add(own[r], SmallVector<float, Columns>::load(block + r * Columns));
        sum.store(neighbour);
      } else {
        for (int c = 0; c < Columns; ++c) {
          Row sum = Row::load(neighbour, c);
          for (int r = 0; r < Rows; ++r) sum += block[r * Columns + c] * own[r];
          sum.store(neighbour, c);
        }
      }
    }
  });
}

}  // namespace

template <class T>
NodeProduct<T> node_product(BlockShape shape, int width) {
  NodeProduct<T> kernel = nullptr;
  const auto choose = [&]<int Rows, int Columns>(FixedShape<Rows, Columns> /*shape*/) {
    kernel = with_width(width, [](auto w) -> NodeProduct<T> { return multiply_node<T, Rows, Columns, w>; });
  };
  if constexpr (std::is_same_v<T, double>) {
    with_square_shape(shape.rows, choose);
  } else {
    with_transfer_shape(shape, choose);
  }
  return kernel;
}

template NodeProduct<float> node_product(BlockShape, int);
template NodeProduct<double> node_product(BlockShape, int);

NodeScatter node_scatter(BlockShape shape, int width) {
  NodeScatter kernel = nullptr;
  with_transfer_shape(shape, [&]<int Rows, int Columns>(FixedShape<Rows, Columns> /*shape*/) {
    kernel = with_width(width, [](auto w) -> NodeScatter { return scatter_node<Rows, Columns, w>; });
  });
  return kernel;
}

}  // namespace sscd::detail
