#pragma once

// Cholesky factors of dense matrices, on one thread.

#include <sscd/dense.hpp>

#include <optional>
#include <span>

namespace sscd::detail {

/// The lower triangular L with LLᵀ = A, or nothing unless A is positive definite. Reads the lower triangle.
std::optional<Dense> dense_cholesky(Dense a);

/// x ← (LLᵀ)⁻¹x.
void dense_cholesky_solve(const Dense& l, std::span<double> x);

/// (LLᵀ)⁻¹.
Dense dense_cholesky_inverse(Dense l);

}  // namespace sscd::detail
