#pragma once

// PETSc's binary format, as MatView and VecView write it: a sequence of objects, all big-endian.
//
//   sparse matrix   class id, rows, columns, entries; each row's length; the column indices; the values
//   dense matrix    class id, rows, columns, −1; the values, row after row
//   vector          class id, rows; the values
//
// Integers have 32 or 64 bits, which the first class id shows. Nothing says what type the values have.

#include <sscd/io.hpp>

#include <cstdint>
#include <span>

namespace sscd::detail {

constexpr std::int32_t petsc_vector_id = 1211214;
constexpr std::int32_t petsc_matrix_id = 1211216;

/// One vector for each column. Integers take `width` bytes.
void write_petsc_vectors(OutputFile& file, std::size_t width, std::size_t rows,
                         std::span<const double> values);
/// Likewise, but integers take 8 bytes if there are too many entries for 4.
void write_petsc_matrix(OutputFile& file, std::size_t width, const Matrix& a);

}  // namespace sscd::detail
