#pragma once

// The Galerkin product PᵀAP, which is the matrix of the next level (Saad 2003, chapter 13). It is formed row
// by row, without storing AP. For A = L + I + U, the V-cycle's restriction (LP)ᵀ = PᵀU is a by-product.

#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

struct GalerkinProduct {
  Csr32<float> restriction;  ///< (LP)ᵀ, which is all that the V-cycle needs of P
  Csr coarse;                ///< PᵀAP, with the diagonal first in each row
};

/// The numbers of entries in a GalerkinProduct.
struct GalerkinSize {
  double restriction = 0;
  double coarse = 0;
};

/// From a sample of rows.
GalerkinSize estimate_galerkin_size(const SplitMatrix<double>& a, const Csr32<float>& p,
                                    const Csr32<float>& p_transposed);

/// Takes Pᵀ by value to free it early: this step is the peak of a solve's memory.
GalerkinProduct galerkin_product(const SplitMatrix<double>& a, const Csr32<float>& p,
                                 Csr32<float> p_transposed, const GalerkinSize& expected);

}  // namespace sscd::detail
