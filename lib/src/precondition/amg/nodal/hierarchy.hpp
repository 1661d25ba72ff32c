#pragma once

// The set-up phase of smoothed aggregation with several near-null vectors, as for elasticity. Every matrix is
// stored by blocks. Each level takes three steps: coarsening.hpp, prolongator.hpp and galerkin.hpp.

#include <functional>
#include <vector>

#include "precondition/amg/level.hpp"
#include "precondition/amg/nodal/coarsening.hpp"
#include "precondition/amg/nodal/near_null_vectors.hpp"

namespace sscd::detail {

/// The unknowns of a coarse node, for this many near-null vectors on nodes of this size.
constexpr int coarse_node_size(int node_size, int vectors) {
  return node_size == 2 || std::max(node_size, vectors) <= 3 ? 3 : largest_node;
}

/// Keeps the aggregates and patterns of the first levels that it builds, and uses them for all later ones.
class NodalHierarchy {
 public:
  /// For coarse nodes of up to this size.
  explicit NodalHierarchy(int coarse_size) : planned_size_(coarse_size) {}

  /// `poll` is called before each level, and may throw. Throws Halt if A proves indefinite.
  std::vector<Level> build(const Ssor& smoother, NearNullSpace near_null, DropRule rule,
                           const std::function<void()>& poll);

  /// The number of rigid parts for each aggregate of the finest level, from 0 without hinges to 1. There must
  /// be a coarse level.
  [[nodiscard]] double fragmentation() const {
    return static_cast<double>(plans_[0].parts.count) /
           std::max(plans_[0].members.rows, plans_[0].parts.count);
  }

 private:
  const Coarsening* plan_for(std::size_t level, const SplitMatrix<double>& a);

  int planned_size_;
  std::vector<Coarsening> plans_;
  bool coarsens_further_ = true;
};

}  // namespace sscd::detail
