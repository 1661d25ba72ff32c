#pragma once

// One triangle of a split matrix, as a sweep visits it. A sweep's kernel is written once, for a row at a
// time, and serves single unknowns and nodes alike.

#include <array>

#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

/// Calls visit(i, row) for i in [begin, end) in the sweep's order, where L or U stores i's row as `row`.
template <SweepDirection Direction, class Visit>
[[gnu::always_inline]] inline void in_sweep_order(Index begin, Index end, Index last, const Visit& visit) {
  if constexpr (Direction == SweepDirection::forward) {
    for (Index i = begin; i < end; ++i) visit(i, i);
  } else {
    for (Index i = end - 1; i >= begin; --i) visit(i, last - i);
  }
}

/// L for a forward sweep and U for a backward one, where each node is one unknown.
template <class T, int Width, SweepDirection Direction>
class PointTriangle {
 public:
  explicit PointTriangle(const Csr32<T>& triangle) : rows_(triangle), last_(triangle.rows - 1) {}

  /// Calls visit(i, minus_row) for each unknown i of the nodes [begin, end). minus_row(s) is s less the
  /// product of row i with the block x, which `visit` may change in row i.
  template <class Visit>
  [[gnu::always_inline]] void sweep(Index begin, Index end, const T* x, const Visit& visit) const {
    in_sweep_order<Direction>(begin, end, last_, [&](Index i, Index row) {
      visit(i, [&](const BlockRow<T, Width>& start) { return rows_.subtract(start, row, x); });
    });
  }

 private:
  RowProducts<T> rows_;
  Index last_;
};

/// The same for larger nodes. Their diagonal blocks are the identity, so a node's rows can be taken at once.
template <class T, int Width, SweepDirection Direction>
class NodalTriangle {
 public:
  NodalTriangle(const Csr32<T>& triangle, int node_size)
      : triangle_(triangle), size_(node_size), product_(node_product<T>({size_, size_}, Width)) {}

  template <class Visit>
  [[gnu::always_inline]] void sweep(Index begin, Index end, const T* x, const Visit& visit) const {
    using Row = BlockRow<T, Width>;
    alignas(64) std::array<T, std::size_t{largest_node} * Width> sums;
    in_sweep_order<Direction>(begin, end, triangle_.rows - 1, [&](Index node, Index row) {
      product_(triangle_, row, x, sums.data());
      for (int r = 0; r < size_; r = opaque(r + 1))
        visit(node * size_ + r, [&](const Row& start) { return start - Row::load(sums.data(), r); });
    });
  }

 private:
  const Csr32<T>& triangle_;
  int size_;
  NodeProduct<T> product_;
};

/// Calls body(triangle) with whichever of the two suits the matrix.
template <int Width, SweepDirection Direction, class T, class Body>
auto with_triangle(const SplitMatrix<T>& a, const Body& body) {
  const Csr32<T>& triangle = Direction == SweepDirection::forward ? a.lower : a.upper;
  if (a.node_size == 1) return body(PointTriangle<T, Width, Direction>(triangle));
  return body(NodalTriangle<T, Width, Direction>(triangle, a.node_size));
}

/// The sum of kernel(triangle, begin, end) over the runs of a sweep.
template <int Width, SweepDirection Direction, class T, class Kernel>
auto sum_sweep(const SplitMatrix<T>& a, const Kernel& kernel) {
  return with_triangle<Width, Direction>(a, [&](const auto& triangle) {
    return sum_schedule(a.schedule, Direction, Width, [&](Index begin, Index end) {
      // Local copies can stay in registers, since no store can change them.
      const auto own_triangle = triangle;
      const Kernel own_kernel = kernel;
      return own_kernel(own_triangle, begin, end);
    });
  });
}

}  // namespace sscd::detail
