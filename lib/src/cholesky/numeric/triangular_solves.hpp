#pragma once

// Forward and backward substitution with a supernodal factor, on the subtrees of its task plan in parallel.
// Going forward, each subtree collects what it subtracts from the rows above it in rows of its own, which are
// then added in a fixed order. Above the subtrees, threads share one panel at a time.

#include "cholesky/symbolic/task_plan.hpp"

namespace sscd::detail {

/// The private rows of the subtrees, which follow the n rows of x.
struct SpillRows {
  SpillRows() = default;
  SpillRows(const Structure& structure, const TaskPlan& plan);

  Buffer<Index> owners;        ///< the row of x that each belongs to
  Buffer<Index> slots;         ///< the one to use for each panel's rows above its subtree, in their order
  std::vector<Offset> starts;  ///< of each subtree in `slots`
};

/// Right-hand sides stored row by row, with room for the spill rows.
struct SolveBlock {
  /// The number of lanes that holds this many columns in vectors. A single column may also have one lane.
  static int lanes_for(std::size_t columns);

  double* x;
  int lanes;
};

/// x ← L⁻¹x.
template <class T>
void substitute_forward(const Structure& structure, const TaskPlan& plan, const SpillRows& spill,
                        const T* values, SolveBlock block);

/// x ← L⁻ᵀx.
template <class T>
void substitute_backward(const Structure& structure, const TaskPlan& plan, const T* values, SolveBlock block);

}  // namespace sscd::detail
