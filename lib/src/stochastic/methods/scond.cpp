// scond: stochastic conjugate descent (the paper's section 2.2). It draws uniformly from n directions with
// v_iᵀAv_j = δ_ij, which here are the columns of L⁻ᵀ for the Cholesky factor L:
//
//     x ← x − ω·v_i·v_iᵀ(Ax − b).
//
// For ω = 1, an iteration multiplies the error by exactly 1 − 1/n, as in ssd (Lemmas 1 and 13).

#include <sscd/error.hpp>

#include "stochastic/methods.hpp"
#include "support/halt.hpp"

namespace sscd::detail {
namespace {

// A singular matrix is factored with a tiny shift. The kernel recomputes the residual from A itself at
// intervals, which removes the error that the shift causes.
RandomPlan plan_for_factor(const RandomSetUp& set_up, const std::shared_ptr<Cholesky>& factor) {
  // An L_ii²/A_ii below this is rounding error: it is about 100 times the unit roundoff.
  constexpr double null_pivot = 1e-14;
  // Relative to the diagonal. Heuristic: well above rounding error, yet the directions stay nearly conjugate.
  const double shift = std::max(1e-10, energy_tolerance(set_up.system->precision));
  const Csr& a = *set_up.system->a;
  const auto factors_with = [&](double share_of_diagonal) {
    return factor->factorise(
        a, {.shift = share_of_diagonal, .progress = [&](double share) { set_up.monitor.poll(share); }});
  };
  const bool singular =
      set_up.system->singular() || !factors_with(0) || factor->smallest_pivot() < null_pivot;
  if (singular && !factors_with(shift)) {
    throw Halt(Status::not_positive_definite,
               "the matrix is not positive definite: it has no Cholesky factor");
  }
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
  const Cholesky::Poll poll = [&] { set_up.monitor.poll(); };
  const auto factor = std::make_shared<Cholesky>(*set_up.system->a, poll);
  factor->improve_ordering(*set_up.system->a, poll);
  if (!factor->cost().fits_in_memory() || factor->cost().flops > most_flops) {
    throw Error(
        "method scond needs the Cholesky factor, which for this matrix takes too much memory or time; use "
        "method iscond, whose directions are sparse");
  }
  return plan_for_factor(set_up, factor);
}

}  // namespace sscd::detail
