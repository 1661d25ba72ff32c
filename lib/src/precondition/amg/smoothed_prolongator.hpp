#pragma once

// Prolongator smoothing (Vaněk, Mandel and Brezina 1996): a damped Jacobi step on the tentative prolongator,
//
//     P = (I − ωD⁻¹A)·T,
//
// which lowers the energy of its columns and makes them overlap. A is filtered first, by lumping its weak
// connections into the diagonal D. Each row of P is then truncated to its few largest entries and rescaled,
// which keeps the coarse levels sparse.

#include "precondition/amg/tentative_prolongator.hpp"

namespace sscd::detail {

/// `coarse` is from norms_on_aggregates.
Csr32<float> smoothed_prolongator(const SplitMatrix<double>& a, const Buffer<double>& near_null_vector,
                                  const Aggregates& aggregates, const Buffer<double>& coarse);

}  // namespace sscd::detail
