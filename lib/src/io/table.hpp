#pragma once

// The content of a file in a form common to all formats, before it becomes a Matrix, Dense or Directions.

#include <sscd/dense.hpp>
#include <sscd/error.hpp>
#include <sscd/matrix.hpp>

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "linalg/assemble.hpp"

namespace sscd::detail {

/// What the caller is after, so that a header can be judged before anything is allocated for it.
struct Request {
  [[nodiscard]] bool matrix() const { return rows == 0; }
  /// Whether a table of this shape is of the kind wanted. A single row will do for a vector.
  [[nodiscard]] bool fits(std::uint64_t table_rows, std::uint64_t columns) const {
    if (matrix()) return table_rows == columns;
    return of_points ? table_rows <= rows : table_rows == rows || (table_rows == 1 && columns == rows);
  }

  std::size_t rows = 0;           ///< the length of the vectors wanted; 0 asks for a square matrix
  bool right_hand_sides = false;  ///< also those that come with the matrix
  bool of_points = false;         ///< a row is a point, and there may be fewer than `rows`
};

/// A file that may be sound but is not what was asked for. In an archive, another one may be.
class Unsuitable : public Error {
 public:
  using Error::Error;
};

struct Table {
  Index rows = 0;
  Index columns = 0;
  bool sparse = false;
  bool symmetric = false;         ///< if sparse: an entry also stands for its mirror image
  bool single_precision = false;  ///< whether the file gives the values that type
  int base = 1;                   ///< where the format starts to count rows
  std::vector<double> values;     ///< if dense: column after column
  Triplets entries;               ///< if sparse
  Dense right_hand_sides;
  std::vector<std::string> notes;
  std::string advice_if_unsymmetric;  ///< what the format adds to that error
};

/// Throws Unsuitable unless the shape is what was asked for, and Error if it is beyond the limits.
void check_shape(const Request& request, std::uint64_t rows, std::uint64_t columns);

/// An empty table of the shape that a header claims, sparse if it claims a number of entries. Throws if that
/// is beyond the limits, or not what was asked for.
Table claimed_table(const Request& request, std::uint64_t rows, std::uint64_t columns,
                    std::optional<std::uint64_t> entries);

/// Throws unless `count` things of this many bytes would fit in memory.
void check_memory(double count, double bytes_each, std::string_view things);

/// Makes room for `more` values. Capacity follows the data that has arrived, up to the size claimed.
template <class Vector>
void reserve_more(Vector& values, std::size_t more, std::size_t claimed) {
  // Heuristic: copies stay few, and a claim is believed only once an eighth of the data has arrived.
  constexpr std::size_t growth = 4;
  constexpr std::size_t trust_ratio = 8;
  const std::size_t needed = values.size() + more;
  if (needed > values.capacity())
    values.reserve(std::max(needed, needed > claimed / trust_ratio ? claimed : growth * needed));
}

// The kinds of matrix that formats can hold and that are of no use here.
[[noreturn]] void refuse_complex();
[[noreturn]] void refuse_pattern();
[[noreturn]] void refuse_skew(const Request& request);

/// A dense matrix in column-major order, from one in row-major order.
std::vector<double> by_columns(std::vector<double> by_rows, std::size_t rows, std::size_t columns);

/// Adds the entries of compressed rows or columns that count from 0. Throws Error unless they fit the table.
enum class Compressed { rows, columns };
void add_compressed(Table& table, Compressed lines, std::span<const Offset> starts,
                    std::span<const Index> others, std::span<const double> values);

// These take the table's data and add to its notes.
Matrix take_matrix(Table& table);
Directions take_directions(Table& table, std::size_t rows);
Dense take_dense(Table& table, std::size_t rows);

}  // namespace sscd::detail
