#pragma once

// Builds a sparse matrix row by row, in parallel. A row does not depend on which thread made it.

#include <algorithm>
#include <limits>
#include <vector>

#include "linalg/csr.hpp"
#include "linalg/sparse_accumulator.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

/// Each task appends the rows of one contiguous range to its own Piece, and finish() joins the pieces.
template <class Value, class Position>
class RowBuilder {
 public:
  struct Appender {
    void operator()(Index column, double value) const {
      *columns++ = column;
      *values++ = static_cast<Value>(value);
    }
    mutable Index* columns;
    mutable Value* values;
  };

  class alignas(64) Piece {
   public:
    void push(Index column, double value) {
      if (size_ == columns_.size()) grow(2 * size_ + least_growth);
      columns_[size_] = column;
      values_[size_++] = static_cast<Value>(value);
    }
    /// Removes the last `count` entries.
    void pop(std::size_t count) { size_ -= count; }
    void push_all(const SparseAccumulator& row) { row.visit(appender(row.size())); }
    void drain(SparseAccumulator& row) { row.drain(appender(row.size())); }
    void end_row(Index row) { ends_[row] = static_cast<Position>(size_); }

    Index begin = 0;
    Index end = 0;

   private:
    friend RowBuilder;
    Appender appender(std::size_t count) {
      if (size_ + count > columns_.size()) grow(2 * (size_ + count));
      size_ += count;
      return Appender{columns_.data() + size_ - count, values_.data() + size_ - count};
    }
    [[gnu::noinline]] void grow(std::size_t size) {
      columns_.resize(size);
      values_.resize(size);
    }

    static constexpr std::size_t least_growth = 64;  // heuristic: skips the first few doublings

    Position* ends_ = nullptr;
    std::size_t size_ = 0;
    Buffer<Index> columns_;
    Buffer<Value> values_;
  };

  /// `expected` is a generous guess at the number of entries; memory that stays unused is not touched.
  RowBuilder(Index rows, Index cols, Offset expected, std::size_t pieces = piece_count())
      : result_{rows, cols, Buffer<Position>(rows + std::size_t{1})},
        pieces_(std::clamp<std::size_t>(rows / least_piece, 1, pieces)) {
    for (std::size_t p = 0; p < pieces_.size(); ++p) {
      pieces_[p].begin = static_cast<Index>(rows * p / pieces_.size());
      pieces_[p].end = static_cast<Index>(rows * (p + 1) / pieces_.size());
      pieces_[p].ends_ = result_.offsets.data() + 1;
      pieces_[p].grow(expected / pieces_.size());
    }
  }

  [[nodiscard]] std::size_t pieces() const { return pieces_.size(); }
  Piece& piece(std::size_t p) { return pieces_[p]; }

  Sparse<Value, Position> finish() && {
    std::vector<std::size_t> starts{0};
    for (const Piece& piece : pieces_) starts.push_back(starts.back() + piece.size_);
    if (starts.back() > static_cast<std::size_t>(std::numeric_limits<Position>::max()))
      throw std::bad_alloc();
    result_.offsets[0] = 0;
    result_.columns.resize(starts.back());
    result_.values.resize(starts.back());
    const auto entries = static_cast<Offset>(starts.back());
    parallel_for(pieces_.size(), entries, [&](std::size_t p) {
      Piece& piece = pieces_[p];
      for (Index i = piece.begin, end = piece.end; i < end; ++i)
        piece.ends_[i] += static_cast<Position>(starts[p]);
      const auto move_out = [&](auto from, auto& to) {
        // Heuristic: well under a huge page, so that memory is returned soon after it has been copied.
        constexpr std::size_t slice = 65536;
        Discarder used(from, 0);
        for (std::size_t done = 0; done < piece.size_; done += slice) {
          used.reach(done);
          std::copy_n(from.data() + done, std::min(slice, piece.size_ - done), to.data() + starts[p] + done);
        }
      };
      move_out(std::move(piece.columns_), result_.columns);
      move_out(std::move(piece.values_), result_.values);
    });
    return std::move(result_);
  }

 private:
  static constexpr Index least_piece = 32;  // heuristic: fewer rows do not repay a piece

  Sparse<Value, Position> result_;
  std::vector<Piece> pieces_;
};

/// The matrix whose row i is what make_row(i, accumulator, piece) appends to the piece. Each call must leave
/// the accumulator empty.
template <class Value, class Position, class MakeRow>
Sparse<Value, Position> build_rows(Index rows, Index cols, Offset expected, Offset work,
                                   const MakeRow& make_row) {
  RowBuilder<Value, Position> builder(rows, cols, expected);
  parallel_for(builder.pieces(), work, [&](std::size_t p) {
    auto& piece = builder.piece(p);
    SparseAccumulator row(0, cols);
    for (Index i = piece.begin; i < piece.end; ++i) {
      make_row(i, row, piece);
      piece.end_row(i);
    }
  });
  return std::move(builder).finish();
}

}  // namespace sscd::detail
