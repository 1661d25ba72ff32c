#pragma once

// Arrays of numbers in binary form, as NumPy, MATLAB and PETSc store them.

#include <cstddef>
#include <cstdint>

#include "io/source.hpp"

namespace sscd::detail {

struct BinaryArray {
  [[nodiscard]] bool is_single_precision() const { return kind == 'f' && width == sizeof(float); }

  char kind = 'f';        ///< f for floating point, i for signed integers, and u or b for unsigned ones
  std::size_t width = 8;  ///< bytes to an element
  bool big_endian = false;
  std::uint64_t count = 1;
};

/// The unsigned integer that up to eight bytes hold.
inline std::uint64_t unsigned_from(std::string_view bytes, bool big_endian) {
  std::uint64_t value = 0;
  for (std::size_t b = 0; b < bytes.size(); ++b)
    value = value << 8U | static_cast<unsigned char>(bytes[big_endian ? b : bytes.size() - 1 - b]);
  return value;
}

/// The elements in the order stored, each finite and, for an integer type, whole and in range.
template <class Vector>
Vector read_elements(Source& source, const BinaryArray& array);

}  // namespace sscd::detail
