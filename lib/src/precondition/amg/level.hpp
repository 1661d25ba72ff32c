#pragma once

// A coarse level of multigrid, and the factor that ends a hierarchy.

#include <memory>

#include "linalg/precision.hpp"
#include "precondition/amg/transfer.hpp"
#include "precondition/ssor/split_matrix.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {

/// Single precision is safe here: rounding changes the coarse space a little, and the V-cycle is positive
/// definite for any coarse space.
struct Level {
  std::unique_ptr<Transfer> transfer;  ///< LP, where L is the lower triangle of the level above
  SplitMatrix<float> matrix;           ///< PᵀAP, or on a small coarsest level its Cholesky factor
  /// Empty if the transfer numbers and scales the unknowns as the matrix does. Otherwise the matrix's unknown
  /// i is the transfer's unknown j = order[i], by the matrix's schedule, and is scaled by scale[j].
  Buffer<double> scale;
};

/// A level of at most this many unknowns is factored, under a finest level of so many entries.
double coarsest_size(Offset finest_entries);

/// The Cholesky factorisation C = S⁻¹(I + L)(I + L)ᵀS⁻¹. Returns L + I + Lᵀ, on which a forward and a
/// backward sweep solve exactly. `scale` takes C to a unit diagonal, and is replaced by S. An unknown whose
/// scale is 0 is left out, and a pivot that is rounding error or that the rule drops gets that scale too.
/// `noise` is the rounding error of C's diagonal. A vector of little energy gathers that of all
/// unknowns, or of one of so many `parts` that move on their own.
SplitMatrix<double> factor_coarsest_level(const Csr& c, const Buffer<double>& noise, DropRule rule,
                                          Buffer<double>& scale, Index parts = 1);

/// Whether a level is worth having, and whether its prolongator is worth smoothing.
struct LevelBudget {
  // Heuristic: a level that keeps a larger share of the unknowns does not repay its sweeps.
  static constexpr double most_kept = 0.8;

  /// Smoothing fills the next level in on a graph with hubs or no geometry. Heuristic: it saves iterations,
  /// but is not worth a next level much dearer than this one.
  static bool allows(Offset fine_entries, double coarse_entries, double transfer_entries) {
    constexpr double most_growth = 1.2;
    constexpr int negligible_entries = 20000;  // allowed on top of that
    constexpr int transfer_allowance = 2;      // in budgets of the coarse matrix
    const double budget = most_growth * static_cast<double>(fine_entries) + negligible_entries;
    return coarse_entries <= budget && transfer_entries <= transfer_allowance * budget;
  }
};

}  // namespace sscd::detail
