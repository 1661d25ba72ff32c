#pragma once

// A quasi-definite matrix, [H Bᵀ; B −C] with H and C positive definite, has an LDLᵀ factorisation in any
// order of its rows (Vanderbei 1995). So it needs no pivoting, and the signs of the pivots are known
// beforehand. A tiny pivot makes the entries of L large, and their rounding errors with them (Gill, Saunders
// and Shinnerl 1996). Such a pivot is raised, as in ECOS (Domahidi, Chu and Boyd 2013), and each solve
// removes the effect by refinement. That also serves where H or C is only semidefinite.

#include <span>

#include "cholesky/cholesky.hpp"

namespace sscd::detail {

/// The signs of the diagonal. A zero there can have nonzero entries only in B, so its row takes the sign
/// opposite to a neighbour's.
Signs signs_of_pivots(const Csr& a);

/// Powers of two s such that each row of diag(s)·A·diag(s) has its largest magnitude near 1.
Buffer<double> equilibrate(const Csr& a, const Signs& signs);

/// Factors A + E for a small diagonal E. Returns false if that gives a pivot of the wrong sign.
bool factorise_quasi_definite(Cholesky& factor, const Csr& a, std::span<const double> scale,
                              const FactorProgress& progress);

}  // namespace sscd::detail
