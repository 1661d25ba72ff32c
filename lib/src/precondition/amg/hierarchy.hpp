#pragma once

// The set-up phase of smoothed aggregation (Vaněk, Mandel and Brezina 1996) for a scalar equation. On each
// level it
//
//   1. groups the unknowns into aggregates (aggregation.hpp),
//   2. restricts the near-null vector to each aggregate (tentative_prolongator.hpp),
//   3. smooths the result to give the prolongator P (smoothed_prolongator.hpp), and
//   4. forms the Galerkin product PᵀAP (galerkin.hpp), scaled to a unit diagonal, as the next level's A.
//
// The coarsest level is factored if it is small, and otherwise only smoothed.

#include <functional>
#include <vector>

#include "precondition/amg/aggregation.hpp"
#include "precondition/amg/galerkin.hpp"
#include "precondition/amg/level.hpp"

namespace sscd::detail {

/// Keeps the aggregates, the weights of interpolation and the coarse schedules of the first levels that it
/// builds. For all later ones it repeats only step 4.
class ScalarHierarchy {
 public:
  /// `threshold` is that of strong connections.
  explicit ScalarHierarchy(double threshold) : threshold_(threshold) {}

  /// Adds coarse levels until one is small or does not coarsen. `poll` is called before each, and may throw.
  /// Throws Halt if A proves indefinite.
  std::vector<Level> build(const SplitMatrix<double>& a, Buffer<double> near_null, DropRule rule,
                           const std::function<void()>& poll);

 private:
  struct Step {
    Aggregates aggregates;
    Csr32<float> p;  // between builds, the weights P_iJ·c_J/v_i, which do not depend on the scaling
    GalerkinSize size;
    Schedule coarse_schedule;
  };
  struct Current;

  bool plan_step(const SplitMatrix<double>& a, const SplitMatrix<double>& finest, Current& current);
  GalerkinProduct take_step(const SplitMatrix<double>& a, Step& step, Current& current) const;

  double threshold_;
  std::vector<Step> steps_;
  bool is_planned_ = false;
};

}  // namespace sscd::detail
