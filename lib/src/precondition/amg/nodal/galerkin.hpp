#pragma once

// The Galerkin product by blocks, in patterns that are known. For A = L + I + Lᵀ it is
//
//     PᵀAP = C + Cᵀ,  C = Pᵀ(LP + P/2),
//
// which needs only one triangle of A, and gives the V-cycle's Q = LP on the way. Sums are in double
// precision.

#include "linalg/precision.hpp"
#include "precondition/amg/nodal/coarsening.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {

/// The coarse nodes are scaled by S to unit diagonal blocks (unit_scaling.hpp).
struct NodalProduct {
  Csr32<float> q;              ///< LPSᵀ
  SplitMatrix<double> coarse;  ///< SPᵀAPSᵀ
  Buffer<double> scaling;      ///< the blocks of S
  Buffer<double> noise;        ///< the rounding errors of the coarse diagonal
};

/// `noise` is that of A's diagonal. Throws Halt if A proves indefinite.
NodalProduct nodal_galerkin_product(const SplitMatrix<double>& a, const Buffer<double>& noise, DropRule rule,
                                    const Coarsening& plan, const Csr32<float>& p, int coarse_size);

}  // namespace sscd::detail
