#pragma once

// Estimates the error in x by one more step of iterative refinement (Moler 1967). The residual r = b − Ax is
// computed in twice the precision, so the solution d of Ad = r is the error x* − x. Only one digit of its
// size is needed, so the same set-up solves for d to a rough tolerance.

#include "solver/solve_loop.hpp"

namespace sscd::detail {

/// Fills in the estimated error of the report and of its columns, which the loop has taken to their end.
void estimate_errors(SolveLoop& loop, const MethodState& state, std::span<const Column> columns,
                     Report& report);

}  // namespace sscd::detail
