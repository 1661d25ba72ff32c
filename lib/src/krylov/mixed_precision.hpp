#pragma once

// Mixed-precision iterative refinement (Moler 1967): what it takes for a factor M in single precision to give
// all that one in double precision would. Residuals are in double precision.

#include <span>

#include "krylov/column.hpp"
#include "krylov/monitor.hpp"
#include "krylov/preconditioner.hpp"

namespace sscd::detail {

/// Whether refinement removes a random residual quickly. No step shrinks its part along an eigenvector of
/// M⁻¹A whose eigenvalue is zero or negative. So a matrix that is not positive definite passes with a
/// probability of about 1e-4 at most.
bool refinement_converges(const System& system, Preconditioner& m, Monitor& monitor);

/// Refines converged columns until their componentwise backward error max |b − Ax|_i/(|A||x| + |b|)_i
/// (Oettli and Prager 1964) is rounding error, and then checks them again. A tiny entry of x that is wrong
/// shows in that error, though not in any norm. Returns false if it stops falling too early.
bool refine_to_rounding(const System& system, Preconditioner& m, std::span<Column* const> columns,
                        Monitor& monitor);

}  // namespace sscd::detail
