#include "harness.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

#include "io/formats.hpp"
#include "io/matlab/level5.hpp"
#include "io/npy.hpp"

namespace sscd::fuzz {
namespace {

using detail::Request;
using detail::Source;
using detail::Table;

void require(bool promise) {
  if (!promise) std::abort();
}

void check_finite(std::span<const double> values) {
  require(std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); }));
}

void check_text(std::string_view message) {
  require(std::all_of(message.begin(), message.end(),
                      [](char c) { return c == '\n' || (c >= ' ' && c <= '~'); }));
}

void check_dense(const Dense& x, std::size_t rows) {
  require(x.rows == rows && x.columns > 0 && x.values.size() == rows * x.columns);
  check_finite(x.values);
}

void check_matrix(const Matrix& a) {
  const auto& csr = *detail::MatrixAccess::csr(a);
  require(std::all_of(csr.columns.begin(), csr.columns.end(), [&](int j) { return j >= 0 && j < csr.rows; }));
  const detail::Csr mirror = transposed(csr);  // whose rows are sorted
  require(mirror.offsets == csr.offsets && mirror.columns == csr.columns && mirror.values == csr.values);
  for (detail::Index i = 0; i < csr.rows; ++i) {
    const auto row = a.columns().subspan(csr.offsets[i], csr.offsets[i + 1] - csr.offsets[i]);
    require(std::adjacent_find(row.begin(), row.end()) == row.end());
  }
  check_finite(a.values());
}

void try_request(std::string_view bytes, const Request& request, Table (*parse)(Source&, const Request&)) {
  try {
    Table table = parse(*detail::memory_source(bytes), request);
    if (request.matrix()) {
      check_matrix(take_matrix(table));
      if (table.right_hand_sides.columns > 0) check_dense(table.right_hand_sides, table.rows);
    } else {
      check_dense(take_dense(table, request.rows), request.rows);
    }
    for (const std::string& note : table.notes) check_text(note);
  } catch (const Error& error) {
    check_text(error.what());
  }
}

void try_matrix_and_vectors(std::string_view bytes, Table (*parse)(Source&, const Request&)) {
  try_request(bytes, {.right_hand_sides = true}, parse);
  try_request(bytes, {.rows = 3}, parse);
}

Table read_npy_or_parts(Source& source, const Request& request) {
  if (source.peek(1) == "\x93") return read_npy(source, request);
  const std::string_view bytes = source.peek(std::size_t{1} << 14);
  detail::NpzParts parts;
  for (std::size_t begin = 0, end = 0; begin < bytes.size(); begin = end + 2) {
    end = std::min(bytes.find("||", begin), bytes.size());
    const std::string_view part = bytes.substr(begin, end - begin);
    const std::size_t equals = part.find('=');
    parts.take(part.substr(0, equals), *detail::memory_source(part.substr(equals + 1)), request);
  }
  if (!parts.any()) throw Error("no data");
  return parts.take_table(request);
}

}  // namespace

void matrix_market(std::string_view bytes) { try_matrix_and_vectors(bytes, detail::read_matrix_market); }

void boeing(std::string_view bytes) { try_matrix_and_vectors(bytes, detail::read_boeing); }

void delimited(std::string_view bytes) {
  for (const std::size_t rows : {2, 3}) try_request(bytes, {.rows = rows}, detail::read_delimited);
}

void numpy(std::string_view bytes) { try_matrix_and_vectors(bytes, read_npy_or_parts); }

void petsc(std::string_view bytes) { try_matrix_and_vectors(bytes, detail::read_petsc); }

void level5(std::string_view bytes) {
  try {
    detail::TemporaryFile copy;
    copy_level5(*detail::memory_source(bytes), copy);
  } catch (const Error& error) {
    check_text(error.what());
  }
}

void container(std::string_view bytes) {
  try_matrix_and_vectors(bytes,
                         [](Source& source, const Request& request) { return read_table(source, request); });
}

}  // namespace sscd::fuzz
