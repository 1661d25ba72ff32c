#pragma once

// Arrays of numbers in binary form, as NumPy, MATLAB and PETSc store them.

#include <cstddef>
#include <cstdint>

#include "io/source.hpp"

namespace sscd::detail {

struct BinaryArray {
  char kind = 'f';        ///< f for floating point, i for signed integers, and u or b for unsigned ones
  std::size_t width = 8;  ///< bytes to an element
  bool big_endian = false;
  std::uint64_t count = 1;
};

/// The elements in the order stored, each finite and, for an integer type, whole and in range.
template <class Vector>
Vector read_elements(Source& source, const BinaryArray& array);

}  // namespace sscd::detail
