#pragma once

// The locally optimal block preconditioned conjugate gradient method (LOBPCG) of Knyazev (2001), for the
// smallest eigenpairs. With the Ritz pairs (Θ, X) and a preconditioner B, an iteration is
//
//     W = B(AX − MXΘ),  (Θ, X) ← the smallest Ritz pairs in span[X P W],
//
// and the search directions P become the part of the old X that lies outside the new. [X P] is kept
// M-orthonormal, as by Hetmaniuk and Lehoucq (2006). Converged columns are soft-locked: they stay in X, but
// get no column in W or P.

#include <functional>
#include <span>

#include "spectral/ritz_pairs.hpp"

namespace sscd::detail {

/// x ← Bx for a symmetric positive definite B ≈ A⁻¹, on eight columns stored one after another.
using BlockPreconditioner = std::function<void(std::span<double> x)>;

/// Is given the iterations done, and those left if the residual goes on falling as it has. False ends the
/// run.
using LobpcgBudget = std::function<bool(double done, double left)>;

/// The number of vectors that lobpcg_pairs iterates on, to find `count` of them.
std::size_t lobpcg_block_size(std::size_t count);

/// Starts from the independent columns of `start` and from random ones. n must be well above the block size.
/// Returns its best pairs so far if it stalls or runs out of its budget.
RitzPairs lobpcg_pairs(const EigenProblem& problem, const BlockPreconditioner& precondition,
                       const Dense& start, const LobpcgBudget& may_go_on);

}  // namespace sscd::detail
