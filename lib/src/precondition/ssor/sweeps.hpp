#pragma once

// Passes over a split matrix. Each works on a block of vectors (block.hpp).

#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

/// The forward sweep x ← (I + L)⁻¹x. Returns the squared norms of the result.
template <class T>
Lanes solve_lower(const SplitMatrix<T>& a, int width, T* x);

/// The backward sweep x ← (I + U)⁻¹x.
template <class T>
void solve_upper(const SplitMatrix<T>& a, int width, T* x);

/// y = (L + I + U)x.
void multiply(const SplitMatrix<double>& a, int width, const double* x, double* y);

}  // namespace sscd::detail
