#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace sscd {

/// A dense matrix, stored column after column.
struct Dense {
  Dense() = default;
  /// A matrix of zeros.
  Dense(std::size_t row_count, std::size_t column_count)
      : rows(row_count), columns(column_count), values(row_count * column_count) {}

  double& operator()(std::size_t i, std::size_t j) { return values[j * rows + i]; }
  double operator()(std::size_t i, std::size_t j) const { return values[j * rows + i]; }
  [[nodiscard]] std::span<double> column(std::size_t j) { return {values.data() + j * rows, rows}; }
  [[nodiscard]] std::span<const double> column(std::size_t j) const {
    return {values.data() + j * rows, rows};
  }

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> values;
};

/// Search directions: the columns of a dense or sparse n×k matrix, in the units of x.
struct Directions {
  Directions() = default;
  Directions(Dense dense)  // NOLINT(google-explicit-constructor): a dense matrix is a set of directions
      : rows(dense.rows), columns(dense.columns), values(std::move(dense.values)) {}

  [[nodiscard]] bool empty() const { return columns == 0; }
  [[nodiscard]] bool sparse() const { return !offsets.empty(); }

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<double> values;         ///< column after column
  std::vector<std::int64_t> offsets;  ///< if sparse: where each column starts in `values`, then their end
  std::vector<std::int32_t> indices;  ///< if sparse: the row of each value, increasing within a column
};

}  // namespace sscd
