// The writers. A value is printed with the fewest digits that read back as the same double.

#include <fmt/format.h>
#include <sscd/io.hpp>

#include <algorithm>
#include <bit>
#include <charconv>
#include <cmath>

#include "io/formats.hpp"
#include "io/matlab/mat_file.hpp"
#include "io/output_format.hpp"
#include "io/petsc.hpp"
#include "io/pipeline.hpp"
#include "linalg/csr.hpp"

namespace sscd {
namespace {

using detail::OutputFormat;

constexpr std::size_t longest_value = 26;  // -1.2345678901234567e-308, and a separator
constexpr std::size_t longest_index = 11;  // 2147483647, and a blank

[[noreturn]] void refuse_to_write(const OutputFile& file, std::string_view cause) {
  throw Error(fmt::format("cannot write {}: {}", file.path().string(), cause));
}

void check_finite(const OutputFile& file, std::span<const double> values) {
  if (!std::all_of(values.begin(), values.end(), [](double value) { return std::isfinite(value); })) {
    refuse_to_write(file, "some of the values are infinite or not numbers");
  }
}

char* put_value(char* out, double value) { return std::to_chars(out, out + longest_value, value).ptr; }

char* put_index(char* out, std::size_t index) {
  out = std::to_chars(out, out + longest_index, index + 1).ptr;
  *out = ' ';
  return out + 1;
}

/// Writes items 0..count-1, of at most `longest` bytes each; print(begin, end, out) returns its end.
template <class Print>
void write_items(OutputFile& file, std::size_t count, std::size_t longest, const Print& print) {
  struct Piece {
    std::size_t begin = 0;
    std::size_t end = 0;
    detail::Buffer<char> storage;
    std::string_view text;
  };
  constexpr std::size_t piece_bytes = std::size_t{1} << 19;  // heuristic: written while still in cache
  const std::size_t per_piece = piece_bytes / longest + 1;
  std::size_t next = 0;
  const auto take = [&](Piece& piece) {
    piece.begin = next;
    piece.end = next = std::min(next + per_piece, count);
    return piece.begin < piece.end;
  };
  const auto convert = [&](Piece& piece) {
    piece.storage.resize((piece.end - piece.begin) * longest);
    piece.text = {piece.storage.data(), print(piece.begin, piece.end, piece.storage.data())};
  };
  detail::run_pipeline<Piece>(count > per_piece, take, convert,
                              [&](const Piece& piece) { file.write(piece.text); });
}

void write_banner(OutputFile& file, std::string_view kind, std::string_view comment, std::string_view size) {
  std::string text = fmt::format("%%MatrixMarket matrix {}\n", kind);
  for (std::size_t begin = 0, end = 0; begin < comment.size(); begin = end + 1) {
    end = std::min(comment.find('\n', begin), comment.size());
    text += "% ";
    for (const char c : comment.substr(begin, end - begin))
      text += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
    text += '\n';
  }
  file.write(fmt::format("{}{}\n", text, size));
}

/// Compressed columns. Of a symmetric matrix, only the entries on and below the diagonal are written.
struct SparseColumns {
  std::size_t rows;
  std::span<const std::int64_t> offsets;
  std::span<const std::int32_t> indices;
  std::span<const double> values;
  bool symmetric;
};

void write_sparse(OutputFile& file, const SparseColumns& a, std::string_view comment) {
  const OutputFormat format = detail::output_format(file.path());
  if (format != OutputFormat::matrix_market && format != OutputFormat::text) {
    refuse_to_write(
        file,
        "sparse data is written only as Matrix Market, or a whole matrix as .petsc; name it .mtx or .mtx.gz");
  }
  const auto for_written = [&](std::size_t begin, std::size_t end, const auto& visit) {
    auto j = static_cast<std::size_t>(
        std::upper_bound(a.offsets.begin(), a.offsets.end(), static_cast<std::int64_t>(begin)) -
        a.offsets.begin() - 1);
    for (std::size_t e = begin; e < end; ++e) {
      while (static_cast<std::size_t>(a.offsets[j + 1]) <= e) ++j;
      const auto i = static_cast<std::size_t>(a.indices[e]);
      if (!a.symmetric || i >= j) visit(i, j, a.values[e]);
    }
  };
  std::size_t count = 0;
  for_written(0, a.values.size(), [&](std::size_t, std::size_t, double) { ++count; });
  write_banner(file, a.symmetric ? "coordinate real symmetric" : "coordinate real general", comment,
               fmt::format("{} {} {}", a.rows, a.offsets.size() - 1, count));
  write_items(file, a.values.size(), 2 * longest_index + longest_value,
              [&](std::size_t begin, std::size_t end, char* out) {
                for_written(begin, end, [&](std::size_t i, std::size_t j, double value) {
                  out = put_value(put_index(put_index(out, i), j), value);
                  *out++ = '\n';
                });
                return out;
              });
  file.commit();
}

void write_npy(OutputFile& file, std::size_t rows, std::size_t columns, std::span<const double> values) {
  std::string header =
      fmt::format("{{'descr': '{}f8', 'fortran_order': {}, 'shape': ({},{}), }}",
                  std::endian::native == std::endian::little ? '<' : '>', columns == 1 ? "False" : "True",
                  rows, columns == 1 ? "" : fmt::format(" {}", columns));
  header.resize(117, ' ');  // the values begin at byte 128
  file.write({"\x93NUMPY\x01\x00\x76\x00", 10});
  file.write(header + '\n');
  file.write({reinterpret_cast<const char*>(values.data()), values.size_bytes()});
}

void write_rows(OutputFile& file, std::size_t rows, std::size_t columns, std::span<const double> values,
                char separator) {
  write_items(file, values.size(), longest_value + 2, [&](std::size_t begin, std::size_t end, char* out) {
    for (std::size_t e = begin; e < end; ++e) {
      const std::size_t j = e % columns;
      char* const start = out;
      out = put_value(out, values[j * rows + e / columns]);
      // "2,5" could be one number with a decimal comma, and "2.0,5.0" cannot.
      if (separator == ',' && std::none_of(start, out, [](char c) { return c == '.' || c == 'e'; })) {
        out = std::copy_n(".0", 2, out);
      }
      *out++ = j + 1 == columns ? '\n' : separator;
    }
    return out;
  });
}

void write_columns(OutputFile& file, std::size_t rows, std::size_t columns, std::span<const double> values,
                   std::string_view comment) {
  if (values.size() != rows * columns) {
    refuse_to_write(file, fmt::format("{} values do not make {} x {}", values.size(), rows, columns));
  }
  check_finite(file, values);
  const OutputFormat format = detail::output_format(file.path());
  if (format == OutputFormat::npy) {
    write_npy(file, rows, columns, values);
  } else if (format == OutputFormat::matlab) {
    const auto made = detail::naming_errors("cannot write " + file.path().string(),
                                            [&] { return detail::make_mat_file(rows, columns, values); });
    for_pieces(*made, [&](std::string_view piece) { file.write(piece); });
  } else if (const std::size_t width = petsc_width(format)) {
    detail::write_petsc_vectors(file, width, rows, values);
  } else if (format == OutputFormat::matrix_market) {
    write_banner(file, "array real general", comment, fmt::format("{} {}", rows, columns));
    write_rows(file, values.size(), 1, values, '\n');
  } else {
    write_rows(file, rows, columns, values, format == OutputFormat::csv ? ',' : ' ');
  }
  file.commit();
}

}  // namespace

void write_matrix(OutputFile& file, const Matrix& a, std::string_view comment) {
  if (const std::size_t width = petsc_width(detail::output_format(file.path()))) {
    detail::write_petsc_matrix(file, width, a);
    return file.commit();
  }
  // The rows of a symmetric matrix serve as its columns.
  const detail::Csr& rows = *detail::MatrixAccess::csr(a);
  const detail::Csr other = a.is_symmetric() ? detail::Csr() : detail::transposed(rows);
  const detail::Csr& columns = a.is_symmetric() ? rows : other;
  write_sparse(file, {a.size(), columns.offsets, columns.columns, columns.values, a.is_symmetric()}, comment);
}

void write_dense(OutputFile& file, const Dense& x, std::string_view comment) {
  write_columns(file, x.rows, x.columns, x.values, comment);
}

void write_directions(OutputFile& file, const Directions& directions, std::string_view comment) {
  const auto& [rows, columns, values, offsets, indices] = directions;
  if (!directions.sparse()) {
    write_columns(file, rows, columns, values, comment);
    return;
  }
  const auto outside = [&](std::int32_t i) {
    return i < 0 || static_cast<std::size_t>(i) >= directions.rows;
  };
  if (offsets.size() != columns + 1 || offsets.front() != 0 || offsets.back() != std::ssize(values) ||
      !std::is_sorted(offsets.begin(), offsets.end()) || indices.size() != values.size() ||
      std::any_of(indices.begin(), indices.end(), outside)) {
    refuse_to_write(file, "the offsets and indices of the sparse directions do not fit their size");
  }
  check_finite(file, values);
  write_sparse(file, {rows, offsets, indices, values, false}, comment);
}

void write_matrix(const std::filesystem::path& path, const Matrix& a, std::string_view comment) {
  OutputFile file(path);
  write_matrix(file, a, comment);
}

void write_dense(const std::filesystem::path& path, const Dense& x, std::string_view comment) {
  OutputFile file(path);
  write_dense(file, x, comment);
}

void write_directions(const std::filesystem::path& path, const Directions& directions,
                      std::string_view comment) {
  OutputFile file(path);
  write_directions(file, directions, comment);
}

}  // namespace sscd
