#pragma once

// The cost model by which an eigensolver is chosen. It is our own. Work is counted as for method `auto`, in
// entries of a sparse matrix-vector product.

#include "cholesky/factor_cost.hpp"
#include "spectral/deflated_lanczos.hpp"
#include "spectral/filter_plan.hpp"

namespace sscd::detail {

/// The work of the first numerical factorisation.
double first_factor_work(const FactorCost& factor, const Csr& a);

/// The kind of Lanczos with which shift-invert takes less work.
LanczosKind cheaper_lanczos(const FactorCost& factor, const EigenProblem& problem);

/// The work of all steps of shift-invert Lanczos and of the final Rayleigh–Ritz, once there is a factor.
double shift_invert_work(LanczosKind kind, const FactorCost& factor, const EigenProblem& problem);

/// The work of one step of Lanczos, on one vector or one panel, if it solves with a factor of so many
/// entries.
double lanczos_step_work(LanczosKind kind, double factor_entries, const EigenProblem& problem);

/// The work of one iteration of LOBPCG with multigrid, and that of a typical run with its set-up.
double lobpcg_iteration_work(const EigenProblem& problem);
double typical_lobpcg_work(const EigenProblem& problem);

/// The work of this many steps of a SpectralDensity.
double density_work(const Csr& a, std::size_t steps);

/// The work of the filter and of Rayleigh–Ritz after it.
double filter_work(const FilterPlan& plan, const Csr& a);

}  // namespace sscd::detail
