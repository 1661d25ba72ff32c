#pragma once

// Restriction and prolongation between two levels of the V-cycle. In the form of v_cycle.hpp they are
// products with Qᵀ and Q, where Q = LP for the prolongator P and the finer level's lower triangle L.

#include <vector>

#include "linalg/block.hpp"
#include "linalg/row_pieces.hpp"

namespace sscd::detail {

/// Q is stored once, with a short row for each fine unknown. Both products come with a minus sign, and the
/// two signs cancel in a cycle.
class Transfer {
 public:
  /// Column i of Q is row J = order[i] of `restriction`, multiplied by scale[J].
  Transfer(Csr32<float> restriction, std::span<const double> scale, std::span<const Index> order);

  /// coarse = −Qᵀ·fine.
  template <class Fine>
  void restrict_to(int width, const Fine* fine, float* coarse);

  /// fine −= Q·coarse.
  void add_prolonged(int width, const float* coarse, float* fine) const;

  /// p ← r − Q·coarse + βp; returns pᵀr.
  Lanes update_direction(int width, const float* coarse, const double* r, const Lanes& beta, double* p) const;

  /// What the two products cost for one column, in entries of a sparse product.
  [[nodiscard]] double work() const {
    constexpr double work_per_row = 4.0;  // heuristic: for reading and writing the fine vectors
    return 2 * static_cast<double>(q_.entries()) + work_per_row * q_.rows;
  }

 private:
  void sort_rows(std::span<const Index> position);
  void add_copies(std::size_t piece, std::size_t width, float* coarse) const;

  // Within each window the rows are sorted by length, so that the branch at the end of a row is predictable.
  Csr32<float> q_;
  Buffer<std::uint8_t> row_in_window_;  // each stored row's original number within its window
  std::vector<RowPiece> pieces_;  // for the product with Qᵀ; cut by the matrix alone, and summed in order
  Buffer<float> sums_;            // the pieces' copies
};

}  // namespace sscd::detail
