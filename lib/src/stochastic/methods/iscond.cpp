// iscond: inexact stochastic conjugate descent (the paper's Algorithm 7). It draws uniformly from directions
// with v_iᵀAv_i = 1 and |v_iᵀAv_j| ≤ ε:
//
//     x ← x − ω·v_i·v_iᵀ(Ax − b).
//
// For ω = 1 and ε ≤ 1/(3(n − 1)), an iteration multiplies the error by at most 1 − 1/(3n) (Theorem 15). The
// default directions are our own choice and need not meet that bound on ε, so the rate is estimated.

#include <fmt/format.h>

#include "stochastic/directions/approximate_inverse.hpp"
#include "stochastic/methods.hpp"

namespace sscd::detail {

RandomPlan plan_iscond(const RandomSetUp& set_up) {
  if (const std::size_t given = set_up.options.directions.columns; given > 0) {
    const auto set = std::make_shared<const DirectionSet>(*set_up.system, set_up.options.directions, given);
    return set_up.plan(set_up.proper_distribution(set), fmt::format("on {} given directions", given));
  }
  const std::size_t n = set_up.size();
  const auto set = std::make_shared<const DirectionSet>(
      *set_up.system, fsai_directions(*set_up.system->a, set_up.system->scale), n);
  return set_up.plan({set_up.system, {}, set, std::vector<double>(n, 1)},
                     "on the directions of a sparse approximate inverse");
}

}  // namespace sscd::detail
