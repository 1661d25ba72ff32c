#include <fmt/format.h>

#include <limits>
#include <numeric>

#include "io/binary_array.hpp"
#include "io/formats.hpp"
#include "io/petsc.hpp"

namespace sscd::detail {
namespace {

/// The class id at the start of `bytes`, if there is one with integers of this width, or else 0.
std::int32_t petsc_class_id(std::string_view bytes, std::size_t width) {
  constexpr std::uint64_t first_id = 1211213;  // of an array of reals
  constexpr std::uint64_t last_id = 1211225;   // of a time stepper
  const std::uint64_t id = unsigned_from(bytes.substr(0, width), /*big_endian=*/true);
  return bytes.size() >= width && id >= first_id && id <= last_id ? static_cast<std::int32_t>(id) : 0;
}

class PetscReader {
 public:
  explicit PetscReader(Source& source)
      : source_(source), width_(petsc_class_id(source.peek(4), 4) != 0 ? 4 : 8) {}

  /// The class id of the next object, or 0 at the end.
  std::int32_t next_id() { return petsc_class_id(source_.peek(width_), width_); }

  Table read_vector(const Request& request) {
    Table table = claimed_table(request, header(2)[1], 1, std::nullopt);
    table.values = values(table.rows);
    return table;
  }

  Table read_matrix(const Request& request) {
    const Buffer<Offset> sizes = header(4);
    const bool dense = sizes[3] == dense_mark;
    Table table = claimed_table(request, sizes[1], sizes[2], dense ? std::nullopt : std::optional(sizes[3]));
    table.base = 0;
    if (dense) {
      table.values = by_columns(values(sizes[1] * sizes[2]), table.rows, table.columns);
      return table;
    }
    table.advice_if_unsymmetric = ". PETSc writes only half of an SBAIJ matrix, so convert one to AIJ first";
    const auto lengths = integers<Index>(table.rows);
    std::vector<Offset> starts(lengths.size() + 1);
    std::inclusive_scan(lengths.begin(), lengths.end(), starts.begin() + 1, std::plus<>(), Offset{0});
    if (starts.back() != sizes[3]) {
      throw Error(
          fmt::format("it is damaged: it claims {} entries, but its rows have {}", sizes[3], starts.back()));
    }
    const auto columns = integers<Index>(sizes[3]);
    add_compressed(table, Compressed::rows, starts, columns, values(sizes[3]));
    return table;
  }

 private:
  static constexpr Offset dense_mark = -1;

  template <class Integer>
  Buffer<Integer> integers(std::uint64_t count) {
    return read_elements<Buffer<Integer>>(source_, {'i', width_, true, count});
  }

  Buffer<Offset> header(std::size_t count) {
    if (source_.peek(count * width_).size() < count * width_) throw Error("it ends within a PETSc header");
    Buffer<Offset> numbers = integers<Offset>(count);
    for (std::size_t i = 1; i < count; ++i) {
      if (numbers[i] < (i == 3 ? dense_mark : 0))
        throw Error(fmt::format("it is damaged: its PETSc header has the size {}", numbers[i]));
    }
    return numbers;
  }

  // Values of another type show only in that they end too early or too late.
  std::vector<double> values(std::uint64_t count) {
    std::vector<double> read;
    try {
      read = read_elements<std::vector<double>>(source_, {'f', sizeof(double), true, count});
    } catch (const Error& error) {
      throw Error(fmt::format("{}, or PETSc wrote it in a precision other than double", error.what()));
    }
    if (next_id() == 0 && !source_.peek(1).empty()) {
      throw Error(
          "its values do not end where they should, so they are complex or not in double precision, or it is "
          "damaged; only files from a real, double-precision PETSc are read");
    }
    return read;
  }

  Source& source_;
  std::size_t width_;
};

/// The objects of a file. Beside a matrix, only the first vector is kept: PETSc's own examples store A, b
/// and then x.
struct PetscObjects {
  std::optional<Table> matrix;
  std::optional<Table> vectors;
  std::vector<std::string> notes;
};

PetscObjects read_petsc_objects(Source& source, const Request& request) {
  PetscReader reader(source);
  PetscObjects found;
  const Request any_length{.rows = std::numeric_limits<Index>::max(), .of_points = true};
  std::size_t vectors = 0;
  for (std::int32_t id = 0; (id = reader.next_id()) != 0;) {
    if (id == petsc_matrix_id) {
      if (found.matrix) throw Error("it holds more than one PETSc matrix; write the one to be read alone");
      found.matrix = reader.read_matrix(request);
    } else if (id != petsc_vector_id) {
      found.notes.emplace_back("it was read up to a PETSc object that is neither a matrix nor a vector");
      break;
    } else if (Table next = reader.read_vector(any_length); vectors++ == 0) {
      found.vectors = std::move(next);
    } else if (!found.matrix && next.rows == found.vectors->rows) {
      Table& all = *found.vectors;
      check_memory(static_cast<double>(all.values.size()) + next.rows, 2 * sizeof(double), "values");
      all.values.insert(all.values.end(), next.values.begin(), next.values.end());
      ++all.columns;
    } else if (!found.matrix) {
      throw Error(fmt::format("it holds vectors of {} and of {} rows", found.vectors->rows, next.rows));
    }
  }
  if (found.matrix && vectors > static_cast<std::size_t>(found.vectors ? found.vectors->columns : 0))
    found.notes.push_back(fmt::format("of its {} vectors, the first was taken for b", vectors));
  return found;
}

}  // namespace

bool is_petsc(std::string_view head) { return petsc_class_id(head, 4) != 0 || petsc_class_id(head, 8) != 0; }

Table read_petsc(Source& source, const Request& request) {
  PetscObjects found = read_petsc_objects(source, request);
  if (!found.matrix && !found.vectors)
    throw Unsuitable("it holds a PETSc object that is neither a matrix nor a vector");
  Table& table = found.matrix && (request.matrix() || !found.vectors) ? *found.matrix : *found.vectors;
  check_shape(request, table.rows, table.columns);
  if (request.right_hand_sides && found.matrix && found.vectors) {
    table.right_hand_sides = naming_errors("its vector", [&] {
      const auto rows = static_cast<std::size_t>(table.rows);
      check_shape({.rows = rows}, found.vectors->rows, found.vectors->columns);
      return take_dense(*found.vectors, rows);
    });
  }
  table.notes = std::move(found.notes);
  return std::move(table);
}

}  // namespace sscd::detail
