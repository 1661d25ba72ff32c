// The public Matrix: checks the caller's arrays and assembles them.

#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/matrix.hpp>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <numeric>

#include "linalg/symmetry.hpp"
#include "support/parallel.hpp"

namespace sscd {
namespace {

using detail::Buffer;
using detail::Entry;
using detail::Index;
using detail::Offset;

Index checked_order(std::size_t size) {
  constexpr std::size_t largest = std::numeric_limits<Index>::max();
  if (size == 0) throw Error("the matrix has no rows");
  if (size > largest) throw Error(fmt::format("the matrix has {} rows; the limit is {}", size, largest));
  return static_cast<Index>(size);
}

[[noreturn]] void refuse_entry(Index n, std::size_t position, std::int64_t row, std::int64_t column,
                               double value) {
  if (!std::isfinite(value)) {
    throw Error(
        fmt::format("entry {}, at ({}, {}), is {}; values must be finite", position, row, column, value));
  }
  throw Error(fmt::format("entry {} is at ({}, {}), outside the matrix; indices count from 0 to {}", position,
                          row, column, n - 1));
}

Entry checked_entry(Index n, std::size_t position, std::int64_t row, std::int64_t column, double value) {
  if (row < 0 || row >= n || column < 0 || column >= n || !std::isfinite(value)) {
    refuse_entry(n, position, row, column, value);
  }
  return {static_cast<Index>(row), static_cast<Index>(column), value};
}

/// Triplets of entry_at(0), entry_at(1), ..., which is called in that order.
template <class EntryAt>
detail::Triplets collect_entries(std::size_t count, EntryAt entry_at) {
  constexpr std::size_t run = 16384;  // heuristic: short enough for threads to share out whole runs evenly
  detail::Triplets triplets;
  for (std::size_t position = 0; position < count;) {
    for (Entry& entry : triplets.add_run(std::min(run, count - position))) entry = entry_at(position++);
  }
  return triplets;
}

Matrix to_public_matrix(detail::Symmetrised result) {
  if (result.second_triangle) {
    throw Error("Triangles::one was given, but the arrays hold both triangles; give Triangles::both");
  }
  return detail::to_matrix(std::move(result));
}

template <class O>
void check_row_offsets(std::span<const O> offsets, std::size_t columns, std::size_t values) {
  if (offsets.front() != 0) {
    throw Error(fmt::format("the row offsets start at {}; indices count from 0", offsets.front()));
  }
  if (const auto fall = std::is_sorted_until(offsets.begin(), offsets.end()); fall != offsets.end()) {
    throw Error(fmt::format("the row offsets decrease, from {} to {}, at row {}", fall[-1], fall[0],
                            fall - offsets.begin() - 1));
  }
  if (static_cast<std::size_t>(offsets.back()) != columns || columns != values) {
    throw Error(fmt::format("the row offsets end at {}, but there are {} columns and {} values",
                            offsets.back(), columns, values));
  }
}

template <class O, class I>
Matrix matrix_of_csr(std::span<const O> offsets, std::span<const I> columns, std::span<const double> values,
                     Triangles stored) {
  const Index n = checked_order(offsets.empty() ? 0 : offsets.size() - 1);
  check_row_offsets(offsets, columns.size(), values.size());
  auto entry_at = [&, row = Index{0}](std::size_t e) mutable {
    while (static_cast<std::size_t>(offsets[row + 1]) <= e) ++row;
    return checked_entry(n, e, row, columns[e], values[e]);
  };
  if (stored == Triangles::one) {
    return to_public_matrix(detail::symmetrised(n, collect_entries(values.size(), entry_at), stored, 0));
  }
  detail::Csr a{n, n, Buffer<Offset>(offsets.begin(), offsets.end()), Buffer<Index>(values.size()),
                Buffer<double>(values.size())};
  const auto faults =
      detail::sum_ranges_simd(values.size(), a.entries(), [&](std::size_t begin, std::size_t end) {
        const auto limit = static_cast<std::make_unsigned_t<I>>(n);
        std::size_t count = 0;
        for (std::size_t e = begin; e < end; ++e) {
          count += std::size_t{static_cast<std::make_unsigned_t<I>>(columns[e]) >= limit};
          count += std::size_t{!(std::abs(values[e]) <= std::numeric_limits<double>::max())};
          a.columns[e] = static_cast<Index>(columns[e]);
          a.values[e] = values[e];
        }
        return count;
      });
  // The first bad entry throws, with its row.
  for (std::size_t e = 0; faults > 0 && e < values.size(); ++e) entry_at(e);
  return to_public_matrix(detail::symmetrised(std::move(a), 0));
}

template <class I>
Matrix matrix_of_triplets(std::size_t size, std::span<const I> rows, std::span<const I> columns,
                          std::span<const double> values, Triangles stored) {
  const Index n = checked_order(size);
  if (rows.size() != values.size() || columns.size() != values.size()) {
    throw Error(fmt::format("the triplets have {} rows, {} columns and {} values; the numbers must be equal",
                            rows.size(), columns.size(), values.size()));
  }
  const auto entry_at = [&](std::size_t e) { return checked_entry(n, e, rows[e], columns[e], values[e]); };
  return to_public_matrix(detail::symmetrised(n, collect_entries(values.size(), entry_at), stored, 0));
}

}  // namespace

Matrix::Matrix(std::shared_ptr<const detail::Csr> csr, bool symmetric, bool single_precision)
    : csr_(std::move(csr)), symmetric_(symmetric), single_precision_(single_precision) {}

Matrix Matrix::from_csr(std::span<const std::int32_t> row_offsets, std::span<const std::int32_t> columns,
                        std::span<const double> values, Triangles stored) {
  return matrix_of_csr(row_offsets, columns, values, stored);
}

Matrix Matrix::from_csr(std::span<const std::int64_t> row_offsets, std::span<const std::int32_t> columns,
                        std::span<const double> values, Triangles stored) {
  return matrix_of_csr(row_offsets, columns, values, stored);
}

Matrix Matrix::from_csr(std::span<const std::int64_t> row_offsets, std::span<const std::int64_t> columns,
                        std::span<const double> values, Triangles stored) {
  return matrix_of_csr(row_offsets, columns, values, stored);
}

Matrix Matrix::from_triplets(std::size_t size, std::span<const std::int32_t> rows,
                             std::span<const std::int32_t> columns, std::span<const double> values,
                             Triangles stored) {
  return matrix_of_triplets(size, rows, columns, values, stored);
}

Matrix Matrix::from_triplets(std::size_t size, std::span<const std::int64_t> rows,
                             std::span<const std::int64_t> columns, std::span<const double> values,
                             Triangles stored) {
  return matrix_of_triplets(size, rows, columns, values, stored);
}

Matrix Matrix::from_dense(std::size_t size, std::span<const double> values) {
  const Index n = checked_order(size);
  if (values.size() != size * size)
    throw Error(
        fmt::format("a dense matrix of {} rows has {} values, not {}", n, size * size, values.size()));
  detail::Csr a{n, n, Buffer<Offset>(size + 1, 0)};
  const Offset faults =
      detail::sum_ranges_simd(size, std::ssize(values), [&](std::size_t begin, std::size_t end) {
        Offset not_finite = 0;
        for (std::size_t i = begin; i < end; ++i) {
          Offset nonzeros = 0;
          for (const double value : values.subspan(i * size, size)) {
            nonzeros += Offset{value != 0};
            not_finite += Offset{!(std::abs(value) <= std::numeric_limits<double>::max())};
          }
          a.offsets[i + 1] = nonzeros;
        }
        return not_finite;
      });
  for (Offset e = 0; faults > 0 && e < std::ssize(values); ++e) checked_entry(n, e, e / n, e % n, values[e]);

  std::partial_sum(a.offsets.begin(), a.offsets.end(), a.offsets.begin());
  a.columns.resize(a.entries());
  a.values.resize(a.entries());
  detail::for_ranges(size, std::ssize(values), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const double* const row = &values[i * size];
      // To avoid a branch, every value is written, and the place advances only past those that are not zero.
      Index j = 0;
      for (Offset e = a.offsets[i], last = a.offsets[i + 1]; e < last; e += Offset{row[j++] != 0}) {
        a.columns[e] = j;
        a.values[e] = row[j];
      }
    }
  });
  return to_public_matrix(detail::symmetrised(std::move(a), 0));
}

Matrix Matrix::as_single_precision() const { return {csr_, symmetric_, true}; }

std::size_t Matrix::size() const { return csr_->rows; }
std::size_t Matrix::nonzeros() const { return csr_->entries(); }
bool Matrix::is_symmetric() const { return symmetric_; }
std::span<const std::int64_t> Matrix::row_offsets() const { return csr_->offsets; }
std::span<const std::int32_t> Matrix::columns() const { return csr_->columns; }
std::span<const double> Matrix::values() const { return csr_->values; }

void Matrix::multiply(std::span<const double> x, std::span<double> y) const {
  if (x.size() != size() || y.size() != size()) {
    throw Error(fmt::format("the matrix has {} rows, but x has {} and y has {}", size(), x.size(), y.size()));
  }
  const std::less<const double*> before;
  if (before(x.data(), y.data() + y.size()) && before(y.data(), x.data() + x.size())) {
    throw Error("x and y must not overlap in y = Ax");
  }
  detail::multiply(*csr_, x, y);
}

}  // namespace sscd
