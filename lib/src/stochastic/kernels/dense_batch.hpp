#pragma once

// The steps along the dense directions of one mini-batch.

#include <cstddef>
#include <span>
#include <vector>

#include "stochastic/kernels/direction_kernel.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

/// A direction that is drawn several times is evaluated only once. Each dot product (As_j)ᵀx is cut into
/// pieces that depend on n alone and are added in order, so the number of threads does not change it.
template <class Entry>
class DenseBatch {
 public:
  DenseBatch(const DirectionKernel<Entry>& directions, std::size_t n, std::size_t tau);

  void clear();
  void add(Index direction) {
    if (counts_[direction]++ == 0) drawn_.push_back(direction);
  }
  /// The number of different directions.
  [[nodiscard]] std::size_t size() const { return drawn_.size(); }

  [[nodiscard]] std::size_t tasks() const { return drawn_.size() * pieces_.count(); }
  [[nodiscard]] std::size_t most_tasks() const { return steps_.size() * pieces_.count(); }
  /// A task: one piece of one (As_j)ᵀx.
  [[nodiscard]] double partial_dot(std::size_t task, std::span<const Entry> x, Blend blend) const;

  /// Finds the step lengths (ω/τ)·(s_jᵀb − (As_j)ᵀx), given every task's result and each direction's
  /// probability.
  void find_steps(std::span<const double> partial_dots, std::span<const double> probabilities,
                  double omega_over_tau, Blend blend);

  /// Takes those steps in rows [begin, end) of x.
  void apply(std::size_t begin, std::size_t end, std::span<Entry> x) const;

 private:
  const DirectionKernel<Entry>* directions_;
  Chunks pieces_;
  std::vector<Index> counts_;  ///< how often each direction was drawn
  std::vector<Index> drawn_;   ///< the directions with a positive count
  std::vector<Entry> steps_;
};

}  // namespace sscd::detail
