#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

namespace sscd::bench {

constexpr double tolerance = 1e-8;

/// QDLDL is only for KKT systems.
constexpr std::array<std::string_view, 13> solver_names{
    "sscd",    "eigen-jacobi", "eigen-ic", "cholmod",   "cholmod-amd", "cholmod5",       "cholmod5-amd",
    "pardiso", "mumps",        "qdldl",    "petsc-icc", "petsc-gamg",  "petsc-boomeramg"};

/// One solver's attempt at one matrix: a row of the CSV file.
struct Run {
  static constexpr std::string_view header =
      "solver,threads,columns,timed_columns,status,seconds,setup_seconds,iterations,residual,peak_mb,method,"
      "n,"
      "nnz,matrix";

  /// Nothing if the line is not such a row.
  static std::optional<Run> parse(std::string_view line);
  /// With its newline.
  [[nodiscard]] std::string csv() const;

  [[nodiscard]] bool solved() const { return status == "solved"; }
  [[nodiscard]] bool cut_off() const { return status == "cut-off"; }
  [[nodiscard]] bool is_peer() const { return solver != "sscd"; }

  std::string solver;
  int threads = 1;
  std::size_t columns = 1;
  std::size_t timed_columns = 1;  ///< if fewer than `columns`, `seconds` is extrapolated from them
  std::string status = "failed";  ///< or "solved", "cut-off", "inaccurate"
  double seconds = 0;             ///< set-up included; if cut off, the time that it would have exceeded
  double setup_seconds = 0;
  std::size_t iterations = 0;  ///< for the slowest column
  double residual = 0;         ///< the largest ‖b − Ax‖/‖b‖, recomputed
  double peak_mb = 0;          ///< resident, over all ranks, with one copy of the matrix, b and x
  std::string method;          ///< the one that sscd chose
  std::size_t n = 0;
  std::size_t nnz = 0;
  std::string matrix;
};

}  // namespace sscd::bench
