#pragma once

// The large updates of the factorisation, by the BLAS's matrix product.

#include "cholesky/numeric/panel_kernels.hpp"

namespace sscd::detail {

/// Whether a factorisation of so many cycles repays the BLAS's start, which touches megabytes of buffers.
inline bool is_worth_the_blas(double work) {
  constexpr double least_work = 2e8;  // heuristic
  return work >= least_work;
}

/// Whether the BLAS is faster than subtract_product() for a product of this size.
bool is_for_blas(Index rows, Index columns, Index depth);

/// As subtract_product(), within a SerialBlas. `scratch` grows as needed, to under a megabyte.
template <class T>
void subtract_by_blas(const ScatteredProduct<T>& product, Buffer<T>& scratch);

}  // namespace sscd::detail
