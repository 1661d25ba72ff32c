#pragma once

#include "core/triangles.hpp"

namespace sscd::detail {

/// A matrix seen from a set of directions P.
struct Galerkin {
  Packed<float> restriction;  ///< (LP)ᵀ, which is all that a cycle needs of P
  Csr coarse;                 ///< PᵀAP, with the diagonal first in each row
};

/// The entries that the two would have, estimated from a sample of rows.
struct GalerkinSize {
  double restriction = 0;
  double coarse = 0;
};

GalerkinSize estimate_projection(const Triangles<double>& a, const Packed<float>& p,
                                 const Packed<float>& p_transposed);

/// Takes P by value to free it early: this step is the peak of a solve's memory.
Galerkin project(const Triangles<double>& a, Packed<float> p, Packed<float> p_transposed,
                 const GalerkinSize& expected);

}  // namespace sscd::detail
