#include "precondition/ssor/relaxation_factor.hpp"

#include <algorithm>
#include <cmath>

namespace sscd::detail {

double relaxation_factor(const System& system, const SplitMatrix<double>& a) {
  // A prime near 2³² over the golden ratio, so that the sample does not fall in step with a grid.
  constexpr Offset golden_stride = 2654435761;
  constexpr Offset most_samples = 997;  // heuristic: a steady mean, at a cost that does not grow with n
  constexpr int roughness_weight = 2;  // heuristic: of the term in |Av|; more gives up over-relaxation sooner
  constexpr double least_omega = 1.25;   // heuristic: a smaller ω gains too little to risk a poor estimate
  constexpr double most_omega = 1.9;     // heuristic: near 2, too large an ω costs more than too small a one
  constexpr Offset least_samples = 199;  // heuristic: in a small matrix, more would cost as much as a sweep
  const Offset samples =
      std::min<Offset>(a.size(), std::clamp<Offset>(a.size() / 32, least_samples, most_samples));
  const auto v = [&](Index i) { return 1 / system.scale[a.schedule.order[i]]; };
  double sum = 0;
  for (Offset s = 0; s < samples; ++s) {
    const auto i = static_cast<Index>(s * golden_stride % a.size());
    double lower_sum = 0;
    double upper_sum = 0;
    for_row(a.lower, i, [&](Index j, double value) { lower_sum += value * v(j); });
    a.for_upper(i, [&](Index j, double value) { upper_sum += value * v(j); });
    const double unit = 1 / (a.omega * v(i));
    const double imbalance = 1 + 2 * upper_sum * unit;  // (v + 2Uv)_i / v_i
    sum += imbalance * imbalance + roughness_weight * std::abs(1 + (lower_sum + upper_sum) * unit);
  }
  const double omega = 2 / (1 + std::sqrt(sum / static_cast<double>(samples)));
  return omega >= least_omega ? std::min(omega, most_omega) : 1;
}

}  // namespace sscd::detail
