#pragma once

// The entries of Z = A⁻¹ on the pattern of L, by the recurrence of Takahashi, Fagan and Chin (1973) in its
// supernodal form (Lin et al. 2011). For A = LDLᵀ with D = ±1, the product ZL = L⁻ᵀD is upper triangular.
// So for a panel with the columns J and the rows R below them,
//
//     Z_RJ = −Z_RR·L_RJ·L_JJ⁻¹    and    Z_JJ = (L_JJ⁻ᵀ·D_J − Z_RJᵀ·L_RJ)·L_JJ⁻¹.
//
// All of Z_RR lies in the panel's ancestors, so the panels are taken from the roots down. That is twice the
// arithmetic of the factorisation, and at most as much memory again. The bits do not depend on the threads.

#include <span>

#include "cholesky/numeric/stage_runner.hpp"

namespace sscd::detail {

/// The entries of A⁻¹ that a caller wants, in the order of A.
struct InverseEntries {
  std::span<double> diagonal;  ///< may be empty
  Csr* on_pattern = nullptr;  ///< may be null; its pattern must be symmetric, and lie within that of L + Lᵀ
};

/// `values` are those of the factor of SAS, and `scale` is the diagonal of S in the order of L.
void invert_selected(const Structure& structure, const double* values, std::span<const double> scale,
                     InverseEntries wanted, const FactorProgress& progress,
                     double slice_seconds = usual_slice_seconds);

}  // namespace sscd::detail
