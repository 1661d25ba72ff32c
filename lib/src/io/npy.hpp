#pragma once

// NumPy's .npy, alone and as the parts of a SciPy sparse matrix.

#include <map>

#include "io/binary_array.hpp"
#include "io/table.hpp"

namespace sscd::detail {

/// The kind may also be S or U, for text.
struct NpyHeader : BinaryArray {
  bool fortran_order = false;
  std::vector<std::uint64_t> shape;
};

/// Refuses an array that would not fit in memory.
NpyHeader read_npy_header(Source& source);

/// read_elements for an array that must hold numbers and end its stream.
template <class Vector>
Vector read_npy_elements(Source& source, const NpyHeader& header);

/// The arrays that scipy.sparse.save_npz writes, which may arrive in any order.
class NpzParts {
 public:
  /// Reads a member if its name is that of a part.
  bool take(std::string_view name, Source& content, const Request& request);
  /// Whether there are parts of a sparse matrix, or else only an array named "data".
  [[nodiscard]] bool any() const { return data_header_.has_value(); }
  Table take_table(const Request& request);

 private:
  void check_claim(std::string_view name, const NpyHeader& header, const Request& request) const;
  Table claimed(const Request& request, std::uint64_t entries) const;
  [[nodiscard]] const Buffer<Index>& indices(const std::string& name, std::uint64_t count) const;
  void add_coordinates(Table& table);
  void add_blocks(Table& table, bool by_columns);
  void add_diagonals(Table& table);

  std::string format_;
  Buffer<Offset> shape_;
  Buffer<Offset> pointers_;
  std::map<std::string, Buffer<Index>, std::less<>> indices_;
  std::optional<NpyHeader> data_header_;
  Buffer<double> data_;
};

/// The dense table that an array of this header would fill.
Table claimed_array(const Request& request, const NpyHeader& header);

}  // namespace sscd::detail
