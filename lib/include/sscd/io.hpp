#pragma once

// Files, in the library sscd::io. Input is recognised by its content, compressed or not, and may be a pipe.
// The path "-" is standard input or output. Every failure is an Error that names the file and the cause.

#include <sscd/dense.hpp>
#include <sscd/error.hpp>
#include <sscd/matrix.hpp>

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

namespace sscd {

/// Reads Matrix Market, Rutherford-Boeing, Harwell-Boeing, SciPy .npz, NumPy .npy, MATLAB .mat or PETSc's
/// binary format, or an archive of one. Throws NotSpdError if the file is sound but its matrix is not
/// symmetric.
Matrix read_matrix(const std::filesystem::path& path);

struct LinearSystem {
  Matrix a;
  Dense b;  ///< the right-hand sides that came with the matrix; no columns if there were none
};

// The readers below add a sentence to `notes`, if given, for everything that they repair or assume.

/// read_matrix, with the right-hand sides that the same file or archive may carry.
LinearSystem read_system(const std::filesystem::path& path, std::vector<std::string>* notes = nullptr);

/// Reads one or more vectors of length `rows`: any of the formats above, plain text or CSV.
Dense read_dense(const std::filesystem::path& path, std::size_t rows,
                 std::vector<std::string>* notes = nullptr);

/// read_dense, except that a sparse file stays sparse.
Directions read_directions(const std::filesystem::path& path, std::size_t rows,
                           std::vector<std::string>* notes = nullptr);

/// read_dense for Options::coordinates: a table of at most n rows, one for each point.
Dense read_coordinates(const std::filesystem::path& path, std::size_t n,
                       std::vector<std::string>* notes = nullptr);

/// A file that is replaced whole or not at all. A name ending in .gz, .bz2, .xz or .zst is compressed.
/// Symbolic links are followed. Pipes and devices are written in place.
class OutputFile {
 public:
  /// Checks that `path` can be written and is none of `protected_files`, under any name. Changes nothing.
  explicit OutputFile(const std::filesystem::path& path,
                      const std::vector<std::filesystem::path>& protected_files = {});
  OutputFile(OutputFile&& other) noexcept;
  OutputFile& operator=(OutputFile&& other) noexcept;
  /// Discards whatever was not committed.
  ~OutputFile();

  [[nodiscard]] const std::filesystem::path& path() const;
  /// Whether this is standard output, as "-" or under another name such as /dev/stdout.
  [[nodiscard]] bool is_standard_output() const;

  /// Appends. A full disk or a closed pipe is an Error, never a signal.
  void write(std::string_view bytes);
  /// Puts what was written in the old file's place. Nothing can be written afterwards.
  void commit();

 private:
  class State;
  std::unique_ptr<State> state_;
};

// The writers commit the file, and what they write reads back bit for bit. The name chooses the format: .npy,
// .mat, .petsc, .csv, .txt, or else Matrix Market, which alone holds sparse directions and a comment. A PETSc
// with 64-bit indices needs .petsc64.

/// Writes the lower triangle, as Matrix Market `coordinate real symmetric`. Unless a.is_symmetric(), it
/// writes every entry, as `general`. A PETSc file gets every entry too.
void write_matrix(OutputFile& file, const Matrix& a, std::string_view comment = {});
void write_dense(OutputFile& file, const Dense& x, std::string_view comment = {});
void write_directions(OutputFile& file, const Directions& directions, std::string_view comment = {});

void write_matrix(const std::filesystem::path& path, const Matrix& a, std::string_view comment = {});
void write_dense(const std::filesystem::path& path, const Dense& x, std::string_view comment = {});
void write_directions(const std::filesystem::path& path, const Directions& directions,
                      std::string_view comment = {});

}  // namespace sscd
