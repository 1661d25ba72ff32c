#pragma once

// The dense matrix product, which is all that the library asks of a BLAS. A build takes one of two
// definitions: gemm_by_blas.cpp calls the system's BLAS, and gemm_built_in.cpp needs no other library.

#include <cstddef>
#include <string>

namespace sscd::detail {

/// A column-major matrix whose columns lie `stride` apart, or its transpose.
template <class T>
struct Operand {
  const T* values;
  std::size_t stride;
  bool transposed = false;
};

/// C += αAB, where C has `rows` rows and `columns` columns, and A has `depth` columns.
template <class T>
struct Gemm {
  std::size_t rows;
  std::size_t columns;
  std::size_t depth;
  T alpha;
  Operand<T> a;
  Operand<T> b;
  T* c;
  std::size_t c_stride;
  bool overwrites = false;  ///< whether C = αAB instead; the depth must then be at least 1
};

/// Runs on the calling thread alone, so that the bits are always the same. Several threads may call it at
/// once. Throws std::bad_alloc if there is no room for its workspace.
template <class T>
void gemm(const Gemm<T>& product);

/// What computes the products, such as "OpenBLAS 0.3.21".
std::string gemm_provider();

}  // namespace sscd::detail
