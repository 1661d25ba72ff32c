#pragma once

// Restriction and prolongation between two levels of the V-cycle. In the form of v_cycle.hpp they are
// products with Qᵀ and Q, where Q = LP for the prolongator P and the finer level's lower triangle L.

#include <vector>

#include "linalg/block.hpp"
#include "linalg/row_pieces.hpp"

namespace sscd::detail {

/// Both products come with a minus sign, and the two signs cancel in a cycle.
class Transfer {
 public:
  Transfer() = default;
  Transfer(const Transfer&) = delete;
  Transfer& operator=(const Transfer&) = delete;
  virtual ~Transfer() = default;

  /// coarse = −Qᵀ·fine.
  virtual void restrict_to(int width, const double* fine, float* coarse) = 0;
  virtual void restrict_to(int width, const float* fine, float* coarse) = 0;

  /// fine −= Q·coarse.
  virtual void add_prolonged(int width, const float* coarse, float* fine) const = 0;

  /// p ← r − Q·coarse + βp; returns pᵀr.
  virtual Lanes update_direction(int width, const float* coarse, const double* r, const Lanes& beta,
                                 double* p) const = 0;

  /// What the two products cost for one column, in entries of a sparse product.
  [[nodiscard]] virtual double work() const = 0;

 protected:
  static constexpr double work_per_row = 4.0;  // heuristic: for reading and writing the fine vectors
};

/// Shares a product with Qᵀ among threads, for a Q that is stored by rows. Each piece of rows sums into its
/// own copy of the columns. The pieces are cut by the matrix alone, and their copies are added in order.
class PiecewiseRestriction {
 public:
  PiecewiseRestriction() = default;
  /// An entry of `q` costs as much as `weight` single ones.
  PiecewiseRestriction(const Csr32<float>& q, int weight);

  /// Calls scatter(begin, end, sums) for each piece of rows, and adds up the sums. Each of Q's columns has
  /// `lanes` numbers in `sums`, which start at 0, and in `coarse`.
  template <class Scatter>
  void run(std::size_t lanes, const Scatter& scatter, float* coarse) {
    sums_.resize(copied_columns(pieces_) * lanes);
    const auto run_task = [&](std::size_t task) {
      if (task >= pieces_.size()) return add_copies(task - pieces_.size(), lanes, coarse);
      const RowPiece& piece = pieces_[task];
      float* const sums = sums_.data() + piece.copy * lanes;
      if (piece.columns() > 0) std::fill_n(sums + piece.first_column * lanes, piece.columns() * lanes, 0.0F);
      scatter(piece.begin, piece.end, sums);
    };
    run_loop({2, pieces_.size(), run_task}, entries_ * static_cast<Offset>(lanes) >= work_worth_a_team);
  }

 private:
  void add_copies(std::size_t piece, std::size_t lanes, float* coarse) const;

  std::size_t columns_ = 0;
  Offset entries_ = 0;
  std::vector<RowPiece> pieces_;
  Buffer<float> sums_;  // the pieces' copies
};

}  // namespace sscd::detail
