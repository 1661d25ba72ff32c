#pragma once

// The steps along the dense directions of one mini-batch.

#include <cstddef>
#include <span>
#include <vector>

#include "stochastic/directions/direction_set.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

/// A direction that is drawn several times is evaluated only once. Each dot product (As_j)ᵀx is cut into
/// pieces that depend on n alone and are added in order, so the number of threads does not change it.
class DenseBatch {
 public:
  DenseBatch(const DirectionSet& directions, std::size_t n, std::size_t tau);

  void clear();
  void add(Index direction) {
    if (counts_[direction]++ == 0) drawn_.push_back(direction);
  }
  /// The number of different directions.
  [[nodiscard]] std::size_t size() const { return drawn_.size(); }

  [[nodiscard]] std::size_t tasks() const { return drawn_.size() * pieces_.count(); }
  [[nodiscard]] std::size_t most_tasks() const { return steps_.size() * pieces_.count(); }
  /// A task: one piece of one (As_j)ᵀx.
  [[nodiscard]] double partial_dot(std::size_t task, std::span<const double> x) const;

  /// Finds the step lengths (ω/τ)·(s_jᵀb − (As_j)ᵀx), given every task's result.
  void find_steps(std::span<const double> partial_dots, std::span<const double> s_dot_b,
                  double omega_over_tau);

  /// Takes those steps in rows [begin, end) of x.
  void apply(std::size_t begin, std::size_t end, std::span<double> x) const;

 private:
  const DirectionSet* directions_;
  Chunks pieces_;
  std::vector<Index> counts_;  ///< how often each direction was drawn
  std::vector<Index> drawn_;   ///< the directions with a positive count
  std::vector<double> steps_;
};

}  // namespace sscd::detail
