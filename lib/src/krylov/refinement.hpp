#pragma once

// Iterative refinement (Wilkinson 1963): x ← x + M⁻¹(b − Ax), for a factor M so close to A that a few steps
// are enough. Residuals are in double precision, so a factor in single precision can give an x that is as
// good as one from a factor in double (Moler 1967).

#include "krylov/monitor.hpp"
#include "krylov/preconditioner.hpp"

namespace sscd::detail {

/// Takes one step on each column. `scratch` is working memory that is worth keeping between calls.
void refine(Preconditioner& m, Columns columns, Buffer<double>& scratch);

/// Repeats that step, as LAPACK's dporfs does, until the componentwise backward error
/// max |b − Ax|_i/(|A||x| + |b|)_i (Oettli and Prager 1964) is rounding error. A tiny entry of x that is
/// wrong shows in that error, though not in any norm. Returns false if it stops falling too early.
bool refine_to_rounding(Preconditioner& m, Columns columns, Buffer<double>& scratch, Monitor& monitor);

/// Whether refinement removes a random residual quickly. No step shrinks its part along an eigenvector of
/// M⁻¹A whose eigenvalue is zero or negative. So a matrix that is not positive definite passes with a
/// probability of about 1e-4 at most.
bool refinement_converges(const System& system, Preconditioner& m, Monitor& monitor);

}  // namespace sscd::detail
