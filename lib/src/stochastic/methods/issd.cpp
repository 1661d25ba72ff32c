// issd: inexact stochastic spectral descent (the paper's Algorithm 8). It draws uniformly from approximate
// eigenvectors w_i of length 1, and steps as if they were exact:
//
//     x ← x − (w_iᵀx − w_iᵀb/λ_i)·w_i,  where λ_i = w_iᵀAw_i.
//
// That is not an exact line search. An iteration multiplies the error by about 1 − 1/n, but only down to a
// floor that the eigenvectors' residuals set (section 10.2, and theory::issd_bound).

#include <fmt/format.h>

#include "stochastic/methods.hpp"

namespace sscd::detail {

RandomPlan plan_issd(const RandomSetUp& set_up) {
  const bool given = !set_up.options.directions.empty();
  const std::size_t k = given ? set_up.options.directions.columns : set_up.size();
  const auto set = given ? std::make_shared<DirectionSet>(*set_up.system, set_up.options.directions, k)
                         : std::make_shared<DirectionSet>(*set_up.system, set_up.all_eigenvectors(), k);

  // Given vectors may be eigenvectors of A itself, not of the scaled matrix. Take the better fit.
  const bool of_unscaled = given && set->eigen_residual({}) < set->eigen_residual(set_up.scale());
  const std::span<const double> scale = of_unscaled ? std::span<const double>() : set_up.scale();
  const double residual = set->eigen_residual(scale);
  set->assume_eigenvectors(scale);

  RandomPlan plan = set_up.plan(
      given ? set_up.proper_distribution(set)
            : Distribution(set_up.system, {}, set, std::vector<double>(k, 1)),
      fmt::format("on {} {} eigenvectors{}", k, given ? "given approximate" : "computed",
                  of_unscaled ? " of the unscaled matrix" : ""),
      RateEstimate{.rate = theory::conjugate_rate(k), .singular = !given && set->has_null_vector()});
  plan.k = k;
  plan.has_error_floor = given;
  plan.notes.push_back(given ? fmt::format("issd converges only to an error floor, set by the eigenvectors' "
                                           "relative residuals of about {:.2g}",
                                           residual)
                             : "no directions were given, so the eigenvectors are exact to rounding, and "
                               "issd's error floor is too");
  return plan;
}

}  // namespace sscd::detail
