#pragma once

// Matrices in compressed sparse row (CSR) format, and their basic operations.

#include <sscd/matrix.hpp>

#include <algorithm>
#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "support/buffer.hpp"
#include "support/simd.hpp"

namespace sscd::detail {

using Index = std::int32_t;   ///< a row or column
using Offset = std::int64_t;  ///< a position among the entries

/// A rectangular matrix in compressed sparse rows.
template <class Value, class Position>
struct Sparse {
  [[nodiscard]] Offset entries() const { return offsets.empty() ? 0 : offsets.back(); }

  Index rows = 0;
  Index cols = 0;
  Buffer<Position> offsets;
  Buffer<Index> columns;
  Buffer<Value> values;
};

using Csr = Sparse<double, Offset>;

/// The form of the solver's own working matrices, whose short offsets save memory traffic.
template <class Value>
using Csr32 = Sparse<Value, std::uint32_t>;

/// A matrix's arrays by value, so that a kernel can keep them in registers.
template <class Value, class Position>
struct SparseView {
  explicit SparseView(const Sparse<Value, Position>& a)
      : offsets(a.offsets.data()), columns(a.columns.data()), values(a.values.data()) {}

  const Position* offsets;
  const Index* columns;
  const Value* values;
};

/// Calls visit(column, value) for each entry of a row of a Sparse or a SparseView.
template <class Rows, class Visit>
[[gnu::always_inline]] inline void for_row(const Rows& rows, Index row, const Visit& visit) {
  const SparseView a(rows);
  for (std::size_t e = a.offsets[row], end = a.offsets[row + 1]; e < end; e = opaque(e + 1))
    visit(a.columns[e], a.values[e]);
}

/// For a pass that takes the rows in this order and has reached order[k]: asks for the row that comes
/// `Ahead` later, a heuristic distance, and for the offsets of the one twice as far.
template <bool WithValues, std::size_t Ahead = 4, class Rows>
[[gnu::always_inline]] inline void prefetch_rows(const Rows& rows, std::span<const Index> order,
                                                 std::size_t k) {
  const SparseView a(rows);
  if (k + 2 * Ahead >= order.size()) return;
  __builtin_prefetch(a.offsets + order[k + 2 * Ahead]);
  const auto start = a.offsets[order[k + Ahead]];
  __builtin_prefetch(a.columns + start);
  if (WithValues) __builtin_prefetch(a.values + start);
}

/// The last place in an increasing list with a number of at most this one, or else the first place. It is a
/// binary search without branches.
inline const Index* last_at_most(const Index* first, Offset count, Index number) {
  while (count > 1) {
    const Offset half = count / 2;
    first += first[half] <= number ? half : 0;
    count -= half;
  }
  return first;
}

/// The stored value at this position of a Csr with sorted rows, or null.
template <class Rows>
inline auto* find_entry(Rows& a, Index row, Index column) {
  const Offset length = a.offsets[row + 1] - a.offsets[row];
  if (length == a.cols) return &a.values[a.offsets[row] + column];
  const Index* place = last_at_most(a.columns.data() + a.offsets[row], length, column);
  return length > 0 && *place == column ? &a.values[place - a.columns.data()] : nullptr;
}

inline double entry_or_zero(const Csr& a, Index row, Index column) {
  const double* value = find_entry(a, row, column);
  return value != nullptr ? *value : 0;
}

/// The library's way into a Matrix. A wrapped Csr must be finite, with sorted rows and a symmetric pattern.
struct MatrixAccess {
  static Matrix wrap(Csr csr, bool symmetric = true, bool single_precision = false) {
    return {std::make_shared<const Csr>(std::move(csr)), symmetric, single_precision};
  }
  /// The same matrix, with other zeros stored.
  static Matrix with_entries(const Matrix& a, std::shared_ptr<const Csr> csr) {
    return {std::move(csr), a.symmetric_, a.single_precision_};
  }
  static bool single_precision(const Matrix& a) { return a.single_precision_; }
  static const std::shared_ptr<const Csr>& csr(const Matrix& a) { return a.csr_; }
};

bool have_same_pattern(const Csr& a, const Csr& b);

/// A with a stored zero wherever only `pattern` has an entry. It is null if A has an entry that `pattern`
/// lacks.
std::shared_ptr<const Csr> on_pattern_of(const Csr& pattern, std::shared_ptr<const Csr> a);

/// y = Ax.
void multiply(const Csr& a, std::span<const double> x, std::span<double> y);

/// SAS for S = diag(scale); exactly symmetric if A is.
Csr scaled(const Csr& a, std::span<const double> scale);

/// αA + βB for matrices with sorted rows, on the union of their patterns. A null B stands for the identity.
Csr linear_combination(double alpha, const Csr& a, double beta, const Csr* b);

/// The diagonal of a matrix with sorted rows; 0 where no entry is stored.
Buffer<double> diagonal(const Csr& a);

/// The row before which this share of the work lies, if a row costs `row_work` besides its entries.
Index row_at_share(const Csr& a, double share, Offset row_work);

/// Aᵀ, with sorted rows.
template <class Value, class Position>
Sparse<Value, Position> transposed(const Sparse<Value, Position>& a);

/// For a matrix whose rows are read once and in order: returns those already read to the system.
class RowDiscarder {
 public:
  RowDiscarder(Csr32<float>& a, Index first)
      : offsets_(a.offsets.data()),
        columns_(a.columns, a.offsets[first]),
        values_(a.values, a.offsets[first]) {}

  /// The rows from `first` up to this one will not be read again.
  void reach(Index row) {
    columns_.reach(offsets_[row]);
    values_.reach(offsets_[row]);
  }

 private:
  const std::uint32_t* offsets_;
  Discarder<Index> columns_;
  Discarder<float> values_;
};

/// Aᵀ. The memory of A is returned to the system as it is read.
Csr32<float> transposed_consuming(Csr32<float> a);

}  // namespace sscd::detail
