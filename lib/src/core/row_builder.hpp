#pragma once

// Tools for computing a sparse matrix row by row, in parallel. A row does not depend on which thread made it.

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <memory>
#include <vector>

#include "core/csr.hpp"
#include "core/parallel.hpp"

namespace sscd::detail {

/// Sums values by column into one sparse row. Columns stay in the order of their first appearance.
class RowAccumulator {
 public:
  // The table comes from calloc, so only the pages that a thread's rows reach are ever touched.
  explicit RowAccumulator(Index width)
      : slots_(static_cast<std::uint32_t*>(std::calloc(width + std::size_t{1}, sizeof(std::uint32_t))), std::free) {
    if (!slots_) throw std::bad_alloc();
  }

  /// Adds factor times a row of `a`. There is no branch on whether a column is new: it could not be predicted.
  template <class Value, class Position>
  [[gnu::always_inline]] void add_row(double factor, const Sparse<Value, Position>& a, Index row) {
    make_room(a.offsets[row + 1] - a.offsets[row]);
    std::uint32_t* const slots = slots_.get();
    Index* const columns = columns_.data();
    double* const values = values_.data();
    std::uint32_t size = size_;
    for_row(a, row, [&](Index column, double value) { size = insert(slots, columns, values, size, column, factor * value); });
    size_ = size;
  }
  void add(Index column, double value) {
    make_room(1);
    size_ = insert(slots_.get(), columns_.data(), values_.data(), size_, column, value);
  }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] Index column(std::size_t k) const { return columns_[k + 1]; }
  [[nodiscard]] double& value(std::size_t k) { return values_[k + 1]; }

  void clear() {
    for (std::size_t k = 1, last = size_; k <= last; ++k) {
      slots_.get()[columns_[k]] = 0;
      values_[k] = 0;
    }
    size_ = 0;
  }

 private:
  // Slots count from 1; 0 marks a column that has none.
  static std::uint32_t insert(std::uint32_t* slots, Index* columns, double* values, std::uint32_t size, Index column,
                              double value) {
    const std::uint32_t known = slots[column];
    const auto fresh = static_cast<std::uint32_t>(known == 0);
    size += fresh;
    const std::uint32_t slot = known | (size & (0 - fresh));
    slots[column] = slot;
    columns[slot] = column;
    values[slot] += value;
    return size;
  }
  void make_room(std::size_t more) {
    if (size_ + more < room_) return;
    grow(more);
  }
  [[gnu::noinline]] void grow(std::size_t more) {
    room_ = 2 * (size_ + more) + 64;
    columns_.resize(room_);
    values_.resize(room_);
  }

  std::unique_ptr<std::uint32_t, void (*)(void*)> slots_;
  std::vector<Index> columns_;
  std::vector<double> values_;
  std::size_t room_ = 0;
  std::uint32_t size_ = 0;
};

/// Collects rows from one piece for each thread.
template <class Value, class Position>
class RowBuilder {
 public:
  class alignas(64) Piece {
   public:
    void push(Index column, double value) {
      if (size_ == columns_.size()) grow(2 * size_ + 64);
      columns_[size_] = column;
      values_[size_++] = static_cast<Value>(value);
    }
    void push_all(RowAccumulator& row) {
      for (std::size_t k = 0; k < row.size(); ++k) push(row.column(k), row.value(k));
    }
    void end_row(Index row) { ends_[row] = static_cast<Position>(size_); }

    Index begin = 0;
    Index end = 0;

   private:
    friend RowBuilder;
    [[gnu::noinline]] void grow(std::size_t size) {
      columns_.resize(size);
      values_.resize(size);
    }

    Position* ends_ = nullptr;
    std::size_t size_ = 0;
    Buffer<Index> columns_;
    Buffer<Value> values_;
  };

  /// `expected` is a generous guess at the number of entries; memory that stays unused is not touched.
  RowBuilder(Index rows, Index cols, Offset expected)
      : result_{rows, cols, Buffer<Position>(rows + std::size_t{1})}, pieces_(rows < 200 ? 1 : thread_count()) {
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
    if (starts.back() > static_cast<std::size_t>(std::numeric_limits<Position>::max())) throw std::bad_alloc();
    result_.offsets[0] = 0;
    result_.columns.resize(starts.back());
    result_.values.resize(starts.back());
    const auto entries = static_cast<Offset>(starts.back());
    parallel_for(pieces_.size(), entries, [&](std::size_t p) {
      Piece& piece = pieces_[p];
      for (Index i = piece.begin, end = piece.end; i < end; ++i) piece.ends_[i] += static_cast<Position>(starts[p]);
      std::copy_n(piece.columns_.begin(), piece.size_, result_.columns.begin() + starts[p]);
      piece.columns_ = Buffer<Index>();
      std::copy_n(piece.values_.begin(), piece.size_, result_.values.begin() + starts[p]);
      piece.values_ = Buffer<Value>();
    });
    return std::move(result_);
  }

 private:
  Sparse<Value, Position> result_;
  std::vector<Piece> pieces_;
};

/// The matrix whose row i is what make_row(i, accumulator, piece) pushes. The accumulator comes cleared.
template <class Value, class Position, class MakeRow>
Sparse<Value, Position> build_rows(Index rows, Index cols, Offset expected, Offset work, const MakeRow& make_row) {
  RowBuilder<Value, Position> builder(rows, cols, expected);
  parallel_for(builder.pieces(), work, [&](std::size_t p) {
    auto& piece = builder.piece(p);
    RowAccumulator row(cols);
    for (Index i = piece.begin; i < piece.end; ++i) {
      make_row(i, row, piece);
      piece.end_row(i);
      row.clear();
    }
  });
  return std::move(builder).finish();
}

}  // namespace sscd::detail
