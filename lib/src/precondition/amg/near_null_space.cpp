#include "precondition/amg/near_null_space.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense_algebra.hpp"
#include "linalg/graph.hpp"
#include "linalg/vector.hpp"
#include "precondition/amg/sampled_rows.hpp"

namespace sscd::detail {
namespace {

// A vector of ±1 under which most off-diagonal entries are negative, as in a diffusion problem. The signs are
// chosen greedily, in breadth-first order.
Buffer<double> consistent_signs(const Csr& a) {
  Buffer<double> sign(a.rows, 0.0);
  for (const Index i : level_sets(a, a.rows).order) {
    double neighbour_sum = 0;
    for_row(a, i, [&](Index j, double value) { neighbour_sum -= value * sign[j]; });
    sign[i] = neighbour_sum < 0 ? -1 : 1;
  }
  return sign;
}

// One symmetric Gauss–Seidel iteration on Av = 0. Returns the mean relative change in its backward sweep.
double relax(const SplitMatrix<double>& a, Buffer<double>& v) {
  using Row = BlockRow<double, 1>;
  double change = 0;
  for (const SweepDirection direction : {SweepDirection::forward, SweepDirection::backward}) {
    change = sum_schedule(a.schedule, direction, 1, [&](Index begin, Index end) {
      constexpr double tiny = 1e-300;  // avoids 0/0
      const RowProducts lower(a.lower);
      const RowProducts upper(a.upper);
      double* const x = v.data();
      double sum = 0;
      for (Index step = begin; step < end; ++step) {
        const bool forward = direction == SweepDirection::forward;
        const Index i = forward ? step : begin + end - 1 - step;
        const double old = x[i];
        (forward ? lower.subtract(upper.subtract(Row(), a.upper_row(i), x), i, x)
                 : upper.subtract(lower.subtract(Row(), i, x), a.upper_row(i), x))
            .store(x, i);
        sum += std::abs(x[i] - old) / (std::abs(x[i]) + std::abs(old) + tiny);
      }
      return sum;
    });
  }
  return change / a.size();
}

}  // namespace

// The first start is constant in the caller's units, which is right if all unknowns share them. If it is
// rough, the second is ±1 after scaling to a unit diagonal, which is nearly right in any units.
ConstantStart constant_start(const System& system, int unknowns_per_node) {
  const Csr& a = *system.a;
  const double rough = roughness(a, [](Index /*row*/) { return 1.0; });
  if (rough <= smooth_roughness) return {};
  ConstantStart other{unknowns_per_node == 1 ? consistent_signs(a) : Buffer<double>(a.rows, 1.0)};
  for (Index i = 0; i < a.rows; ++i) other.values[i] *= system.scale[i];
  const double other_rough = roughness(a, [&](Index row) { return other[row]; });
  other.is_rough = other_rough > smooth_roughness;
  return other_rough < rough ? other : ConstantStart{.is_rough = true};
}

Buffer<double> near_null_vector(const System& system, const SplitMatrix<double>& split_a,
                                const Directions* given) {
  // Heuristic: a smoother vector saves iterations, but each pass costs about as much as one of SSOR.
  constexpr double smooth_enough = 0.003;  // the relative change at which the passes end
  constexpr int passes_if_rough = 6;
  ConstantStart start;
  if (given == nullptr) {
    start = constant_start(system, 1);
  } else {
    const Dense dense = to_dense(*given);
    const double largest = largest_magnitude(dense.values);
    start.values.reserve(dense.rows);
    for (const double value : dense.values) start.values.push_back(largest > 0 ? value / largest : 0);
  }
  Buffer<double> v(split_a.size());
  for_ranges(v.size(), std::ssize(v), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const Index row = split_a.schedule.order[i];
      v[i] = start[row] / system.scale[row];
    }
  });
  for (int pass = 0; pass < (start.is_rough ? passes_if_rough : 1); ++pass) {
    if (relax(split_a, v) < smooth_enough) break;
  }
  return v;
}

}  // namespace sscd::detail
