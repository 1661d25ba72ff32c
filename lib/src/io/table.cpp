#include "io/table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <limits>

#include "linalg/symmetry.hpp"
#include "support/machine.hpp"

namespace sscd::detail {
namespace {

constexpr std::uint64_t largest_dimension = std::numeric_limits<Index>::max();
/// The empty rows or columns, and the repeats, that any sparse file may have, however few its entries.
/// Heuristic: so many take little memory.
constexpr std::uint64_t sparse_slack = std::uint64_t{1} << 16;

void check_entries(const Request& request, std::uint64_t rows, std::uint64_t columns, std::uint64_t entries) {
  // Heuristic: a header that claims more than these is taken to be wrong, before memory is spent on it.
  constexpr std::uint64_t most_repeats = 64;        // of each position, on average
  constexpr std::uint64_t most_empty_columns = 16;  // among vectors
  // Triplets and the rows made of them are held together for a moment.
  check_memory(static_cast<double>(entries), sizeof(Entry) + sizeof(Index) + sizeof(double), "entries");
  if (entries > sparse_slack && (entries - sparse_slack) / most_repeats > rows * columns) {
    throw Error(
        fmt::format("it claims {} entries, far more than a {} x {} matrix has", entries, rows, columns));
  }
  if (request.matrix() && rows > 2 * entries + sparse_slack) {
    throw NotSpdError(
        fmt::format("it claims {} rows but its entries number only {}, so most of the diagonal is zero and "
                    "the matrix is not positive definite; check the size in its header",
                    rows, entries));
  }
  if (!request.matrix() && rows == request.rows && columns > entries + most_empty_columns &&
      rows * columns > sparse_slack) {
    throw Error(
        fmt::format("it claims {} columns but its entries number only {}; check the size in its header",
                    columns, entries));
  }
}

void note_repeats(Table& table, Offset summed) {
  if (summed > 0) {
    table.notes.push_back(fmt::format("repeated entries were summed ({} of them)", summed));
  }
}

void note_row_vector(Table& table) {
  table.notes.push_back(fmt::format("its single row of {} values was read as a column", table.columns));
}

/// The columns of a sparse table, as the rows of a Csr.
Csr take_sparse_columns(Table& table, std::size_t rows) {
  if (table.symmetric) {
    Symmetrised whole = symmetrised(table.rows, std::move(table.entries), Triangles::one, table.base);
    note_repeats(table, whole.summed);
    return std::move(whole.csr);
  }
  Csr by_rows = triplets_to_csr(table.rows, table.columns, std::exchange(table.entries, {}), Mirror::no);
  note_repeats(table, sort_rows(by_rows, table.base));
  if (static_cast<std::size_t>(table.rows) == rows) return transposed(by_rows);
  note_row_vector(table);
  return by_rows;
}

}  // namespace

void check_shape(const Request& request, std::uint64_t rows, std::uint64_t columns) {
  if (rows > largest_dimension || columns > largest_dimension) {
    throw Error(fmt::format("it claims a size of {} x {}; the limit is {} rows or columns", rows, columns,
                            largest_dimension));
  }
  if (rows == 0 || columns == 0)
    throw Unsuitable(fmt::format("it is empty: its size is {} x {}", rows, columns));
  if (request.matrix() && rows != columns) {
    throw Unsuitable(fmt::format("the matrix is {} x {}, not square; {}", rows, columns,
                                 rows == 1 || columns == 1
                                     ? "it looks like a vector, so check the order of the files"
                                     : "for least squares, form the normal equations A'A x = A'b"));
  }
  if (!request.fits(rows, columns)) {
    throw Unsuitable(fmt::format("it has {} rows, but the matrix has {}{}", rows, request.rows,
                                 columns == request.rows ? "; if each row is a vector, transpose it" : ""));
  }
}

Table claimed_table(const Request& request, std::uint64_t rows, std::uint64_t columns,
                    std::optional<std::uint64_t> entries) {
  check_shape(request, rows, columns);
  if (entries) {
    check_entries(request, rows, columns, *entries);
  } else {
    check_memory(static_cast<double>(rows * columns), 2 * sizeof(double), "values");
  }
  return {.rows = static_cast<Index>(rows),
          .columns = static_cast<Index>(columns),
          .sparse = entries.has_value()};
}

void check_memory(double count, double bytes_each, std::string_view things) {
  const auto limit = static_cast<double>(memory_limit());
  if (count * bytes_each > limit) {
    throw Error(
        fmt::format("it claims {:.0f} {}, which need {:.3g} GB of memory; the limit here is {:.3g} GB", count,
                    things, count * bytes_each / 1e9, limit / 1e9));
  }
}

void refuse_complex() {
  throw Error(
      "its values are complex, and only real systems are solved; a Hermitian A + iB can be given as the "
      "real matrix [A -B; B A]");
}

void refuse_pattern() {
  throw Error(
      "it holds a pattern only, without values; give a matrix with values, such as the graph's Laplacian");
}

void refuse_skew(const Request& request) {
  if (request.matrix()) throw NotSpdError("the matrix is skew-symmetric, not symmetric positive definite");
  throw Error("vectors cannot be given as a skew-symmetric matrix; store every entry, as general");
}

std::vector<double> by_columns(std::vector<double> by_rows, std::size_t rows, std::size_t columns) {
  if (rows == 1 || columns == 1) return by_rows;
  constexpr std::size_t tile = 64;  // heuristic: rows that stay in cache while their columns are copied
  std::vector<double> result(by_rows.size());
  for (std::size_t first = 0; first < rows; first += tile) {
    for (std::size_t j = 0; j < columns; ++j) {
      for (std::size_t i = first; i < std::min(first + tile, rows); ++i)
        result[j * rows + i] = by_rows[i * columns + j];
    }
  }
  return result;
}

void add_compressed(Table& table, Compressed lines, std::span<const Offset> starts,
                    std::span<const Index> others, std::span<const double> values) {
  const bool by_rows = lines == Compressed::rows;
  if (std::ssize(starts) - 1 != (by_rows ? table.rows : table.columns) || starts.front() != 0 ||
      !std::is_sorted(starts.begin(), starts.end()) ||
      starts.back() > std::min(std::ssize(others), std::ssize(values))) {
    throw Error(fmt::format("it is damaged: the lengths of its {} do not fit its entries",
                            by_rows ? "rows" : "columns"));
  }
  for (Index line = 0; line + 1 < std::ssize(starts); ++line) {
    for (Offset e = starts[line]; e < starts[line + 1]; ++e) {
      const Entry entry{by_rows ? line : others[e], by_rows ? others[e] : line, values[e]};
      if (others[e] < 0 || others[e] >= (by_rows ? table.columns : table.rows)) {
        throw Error(fmt::format("it is damaged: the entry ({}, {}) is outside the {} x {} matrix",
                                Offset{entry.row} + table.base, Offset{entry.column} + table.base, table.rows,
                                table.columns));
      }
      table.entries.add(entry);
    }
  }
}

Matrix take_matrix(Table& table) {
  if (!table.sparse) {
    const std::vector<double> values = std::move(table.values);
    const double* value = values.data();
    for (Index j = 0; j < table.columns; ++j) {
      for (Index i = 0; i < table.rows; ++i, ++value) {
        if (*value != 0) table.entries.add({i, j, *value});
      }
    }
  }
  Symmetrised result;
  try {
    result = symmetrised(table.rows, std::move(table.entries),
                         table.symmetric ? Triangles::one : Triangles::both, table.base);
  } catch (const NotSpdError& error) {
    throw NotSpdError(error.what() + table.advice_if_unsymmetric);
  }
  note_repeats(table, result.summed);
  if (result.second_triangle) {
    table.notes.emplace_back(
        "it is labelled symmetric but stores both triangles; each pair was counted once");
  }
  if (result.averaged > 0) {
    table.notes.push_back(fmt::format(
        "the matrix is symmetric only up to rounding; the pairs that differ were averaged ({} of them)",
        result.averaged));
  }
  const Matrix a = to_matrix(std::move(result));
  return table.single_precision ? a.as_single_precision() : a;
}

Directions take_directions(Table& table, std::size_t rows) {
  if (!table.sparse) return take_dense(table, rows);
  const Csr columns = take_sparse_columns(table, rows);
  Directions directions;
  directions.rows = rows;
  directions.columns = static_cast<std::size_t>(columns.rows);
  directions.offsets.assign(columns.offsets.begin(), columns.offsets.end());
  directions.indices.assign(columns.columns.begin(), columns.columns.end());
  directions.values.assign(columns.values.begin(), columns.values.end());
  return directions;
}

Dense take_dense(Table& table, std::size_t rows) {
  if (table.sparse) {
    const Csr columns = take_sparse_columns(table, rows);
    // Heuristic: room for the solutions and their workspace too, since a tiny file can ask for all this.
    constexpr std::size_t copies = 4;
    check_memory(static_cast<double>(rows) * columns.rows, copies * sizeof(double), "values with its zeros");
    Dense dense(rows, static_cast<std::size_t>(columns.rows));
    for (Index j = 0; j < columns.rows; ++j) {
      for (Offset e = columns.offsets[j]; e < columns.offsets[j + 1]; ++e)
        dense(columns.columns[e], j) = columns.values[e];
    }
    return dense;
  }
  if (static_cast<std::size_t>(table.rows) != rows) note_row_vector(table);
  Dense dense;
  dense.rows = rows;
  dense.columns = table.values.size() / rows;
  dense.values = std::move(table.values);
  return dense;
}

}  // namespace sscd::detail
