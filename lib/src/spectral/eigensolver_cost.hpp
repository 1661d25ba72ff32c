#pragma once

// The cost model by which an eigensolver is chosen. It is our own. Work is counted in the flops of a sparse
// Cholesky factorisation, which run faster than any others here.

#include "cholesky/cholesky.hpp"
#include "spectral/filter_plan.hpp"
#include "spectral/ritz_pairs.hpp"

namespace sscd::detail {

/// The work of the factorisation and of all the Lanczos steps.
double shift_invert_work(const FactorCost& cost, const EigenProblem& problem);

/// The work of ordering the matrix for its factor.
double ordering_work(const Csr& a);

/// The work of one iteration, with a multigrid cycle as the preconditioner.
double lobpcg_iteration_work(const EigenProblem& problem);

/// The work of finding this many rough pairs by either of the two, before the factor has been analysed.
double typical_eigensolver_work(const Csr& a, std::size_t count);

/// The most pairs that shift-invert finds in about a hundredth of a second; 0 unless the factor is cheap.
std::size_t pairs_for_next_to_nothing(const Csr& a);

/// The work of this many steps of a SpectralDensity.
double density_work(const Csr& a, std::size_t steps);

/// The work of the filter and of Rayleigh–Ritz after it.
double filter_work(const FilterPlan& plan, const Csr& a);

}  // namespace sscd::detail
