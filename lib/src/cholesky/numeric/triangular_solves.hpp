#pragma once

// Forward and backward substitution with a supernodal factor, on the threads of its plan.

#include "cholesky/numeric/solve_block.hpp"
#include "cholesky/symbolic/solve_plan.hpp"

namespace sscd::detail {

/// x ← L⁻¹x.
template <class T>
void substitute_forward(const Structure& structure, const SolvePlan& plan, const T* values, SolveBlock block);

/// x ← L⁻ᵀx.
template <class T>
void substitute_backward(const Structure& structure, const SolvePlan& plan, const T* values,
                         SolveBlock block);

}  // namespace sscd::detail
