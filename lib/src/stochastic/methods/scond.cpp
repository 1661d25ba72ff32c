// scond: stochastic conjugate descent (the paper's section 2.2). It draws uniformly from n directions with
// v_iᵀAv_j = δ_ij, which here are the columns of L⁻ᵀ for the Cholesky factor L:
//
//     x ← x − ω·v_i·v_iᵀ(Ax − b).
//
// For ω = 1, an iteration multiplies the error by exactly 1 − 1/n, as in ssd (Lemmas 1 and 13).

#include <sscd/error.hpp>

#include "cholesky/shift_ladder.hpp"
#include "stochastic/methods.hpp"

namespace sscd::detail {
namespace {

// A singular matrix is factored with a tiny shift. The kernel recomputes the residual from A itself at
// intervals, which removes the error that the shift causes.
RandomPlan plan_for_factor(const RandomSetUp& set_up, const std::shared_ptr<Cholesky>& factor) {
  const bool singular =
      factorise_with_least_shift(*factor, *set_up.system->a,
                                 {.input = set_up.system->precision,
                                  .known_singular = set_up.system->singular(),
                                  .least_pivot = rounding_pivot,
                                  .progress = [&](double share) { set_up.monitor.poll(share); }})
          .singular_in.has_value();
  RandomPlan plan =
      set_up.choose_parameters({.rate = theory::conjugate_rate(set_up.size()), .singular = singular}, 1,
                               "on the conjugate directions of the Cholesky factor");
  plan.descent = make_conjugate_descent(set_up.system, factor, plan.parameters);
  plan.replan = [&options = set_up.options, factor](const std::shared_ptr<const System>& system,
                                                    Monitor& monitor) {
    return plan_for_factor({system, options, monitor}, factor);
  };
  return plan;
}

}  // namespace

RandomPlan plan_scond(const RandomSetUp& set_up) {
  constexpr double most_flops = 1e12;  // heuristic: bounds the time of the factorisation
  const std::string advice = "use method iscond, whose directions are sparse";
  const auto factor = std::make_shared<Cholesky>(analyse_for_use(
      *set_up.system->a, Scalar::float64, [&] { set_up.monitor.poll(); }, advice));
  if (factor->cost().flops > most_flops)
    throw Error("method scond needs the Cholesky factor, which for this matrix takes too much time; " +
                advice);
  return plan_for_factor(set_up, factor);
}

}  // namespace sscd::detail
