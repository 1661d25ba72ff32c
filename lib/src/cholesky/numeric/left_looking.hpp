#pragma once

// The left-looking supernodal Cholesky factorisation (Ng and Peyton 1993). Each panel in turn
//
//   1. is filled with its columns of A,
//   2. subtracts the updates of the earlier panels that have rows in its columns, and
//   3. is factored as a dense matrix.
//
// A task writes only to its own panels or tile, and takes their updates in a fixed order. So the bits do not
// depend on the threads, and unlike the multifrontal method it needs next to no memory besides the factor.

#include <functional>

#include "cholesky/factor_cost.hpp"
#include "cholesky/numeric/panel_kernels.hpp"
#include "cholesky/symbolic/task_plan.hpp"

namespace sscd::detail {

/// Is told the share of the work that is done, on the calling thread and outside any parallel region. It may
/// throw to stop.
using FactorProgress = std::function<void(double share)>;

struct FactorOptions {
  double shift = 0;                 ///< factors A + shift·diag(A)
  Scalar scalar = Scalar::float64;  ///< of the entries of L
  PivotRule pivots;                 ///< relative to A_jj, within a factor of two
  FactorProgress progress;
  /// Between two calls of `progress`. Heuristic: too short to notice, and long beside the pause of a thread.
  double slice_seconds = 0.05;
};

/// The matrix to factor is S(A + shift·diag(A))S, in the order of the structure.
struct FactorInput {
  const Csr& a;
  std::span<const double> scale;  ///< the diagonal of S, in that order
  const FactorOptions& options;
};

/// Fills `values`, which has TaskPlan::values of them, with L. Its diagonal is stored as 1/L_jj. Returns
/// false if the rule refuses a pivot.
template <class T>
bool factor_left_looking(const Structure& structure, const TaskPlan& plan, const FactorInput& input,
                         T* values);

}  // namespace sscd::detail
