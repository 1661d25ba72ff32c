#pragma once

// MAT-files as libmatio shows them. In a build without that library, these come from without_matio.cpp, and
// throw.

#include <functional>
#include <string>
#include <vector>

#include "io/source.hpp"
#include "io/table.hpp"

namespace sscd::detail {

/// A two-dimensional array of numbers, dense or sparse, whose values have not been read yet.
struct MatArray {
  std::string name;  ///< such as "A" or "Problem.A"
  std::uint64_t rows = 0;
  std::uint64_t columns = 0;
  std::function<Table(const Request&)> read;
};

using UseArrays = std::function<void(const std::vector<MatArray>&)>;

/// Throws Error, with the remedy, unless make_mat_file has libmatio and a place for its temporary file.
void check_mat_output();

/// Calls use() with the arrays of a file, those within structs included. They last only for that call.
void with_mat_arrays(Source& source, const UseArrays& use);

/// The bytes of a file with one variable, x. It is of version 5, or of 7.3 if it is too large for that.
std::unique_ptr<Source> make_mat_file(std::size_t rows, std::size_t columns, std::span<const double> values);

}  // namespace sscd::detail
