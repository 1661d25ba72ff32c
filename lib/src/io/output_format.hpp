#pragma once

#include <filesystem>

#include "io/archive.hpp"
#include "io/text.hpp"

namespace sscd::detail {

enum class OutputFormat { matrix_market, npy, csv, text, matlab, petsc, petsc64 };

/// The format that a file's name asks for, under any compression.
inline OutputFormat output_format(const std::filesystem::path& path) {
  std::filesystem::path name = lower_case(path.filename().string());
  if (Compressor::knows(name.extension().string())) name = name.stem();
  if (name.extension() == ".npy") return OutputFormat::npy;
  if (name.extension() == ".csv") return OutputFormat::csv;
  if (name.extension() == ".mat") return OutputFormat::matlab;
  if (name.extension() == ".petsc") return OutputFormat::petsc;
  if (name.extension() == ".petsc64") return OutputFormat::petsc64;
  return name.extension() == ".txt" ? OutputFormat::text : OutputFormat::matrix_market;
}

/// The bytes of an integer in one of PETSc's formats, or 0 for any other.
inline std::size_t petsc_width(OutputFormat format) {
  return format == OutputFormat::petsc ? 4 : format == OutputFormat::petsc64 ? 8 : 0;
}

}  // namespace sscd::detail
