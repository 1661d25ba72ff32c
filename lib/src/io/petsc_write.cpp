#include <bit>
#include <limits>

#include "io/petsc.hpp"

namespace sscd::detail {
namespace {

/// Writes the `width` lowest bytes of bits_at(0), ..., bits_at(count − 1), with the highest of each first.
template <class BitsAt>
void write_big_endian(OutputFile& file, std::size_t count, std::size_t width, const BitsAt& bits_at) {
  constexpr std::size_t piece = 16384;  // heuristic: numbers that are converted while in cache
  std::string bytes;
  for (std::size_t first = 0; first < count; first += piece) {
    bytes.resize(std::min(piece, count - first) * width);
    for (std::size_t at = 0, i = first; at < bytes.size(); at += width, ++i) {
      const auto bits = static_cast<std::uint64_t>(bits_at(i));
      for (std::size_t b = 0; b < width; ++b) bytes[at + b] = static_cast<char>(bits >> 8 * (width - 1 - b));
    }
    file.write(bytes);
  }
}

void write_petsc_header(OutputFile& file, std::size_t width, const std::vector<std::size_t>& numbers) {
  write_big_endian(file, numbers.size(), width, [&](std::size_t i) { return numbers[i]; });
}

void write_petsc_values(OutputFile& file, std::span<const double> values) {
  write_big_endian(file, values.size(), sizeof(double),
                   [&](std::size_t i) { return std::bit_cast<std::uint64_t>(values[i]); });
}

}  // namespace

void write_petsc_vectors(OutputFile& file, std::size_t width, std::size_t rows,
                         std::span<const double> values) {
  for (std::size_t first = 0; first < values.size(); first += rows) {
    write_petsc_header(file, width, {petsc_vector_id, rows});
    write_petsc_values(file, values.subspan(first, rows));
  }
}

void write_petsc_matrix(OutputFile& file, std::size_t width, const Matrix& a) {
  if (a.nonzeros() >= std::numeric_limits<std::int32_t>::max()) width = sizeof(std::int64_t);
  const auto offsets = a.row_offsets();
  const auto columns = a.columns();
  write_petsc_header(file, width, {petsc_matrix_id, a.size(), a.size(), a.nonzeros()});
  write_big_endian(file, a.size(), width, [&](std::size_t i) { return offsets[i + 1] - offsets[i]; });
  write_big_endian(file, a.nonzeros(), width, [&](std::size_t e) { return columns[e]; });
  write_petsc_values(file, a.values());
}

}  // namespace sscd::detail
