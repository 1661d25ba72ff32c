#include "stochastic/spectral_plan.hpp"

#include <sscd/error.hpp>

#include "stochastic/eigenvector_choice.hpp"

namespace sscd::detail {
namespace {

RandomPlan plan_for_choice(const RandomSetUp& set_up, const SpectralChoice& choice, PlanForChoice* plan_for) {
  RandomPlan plan = plan_for(set_up, choice);
  plan.k = choice.directions->size() + choice.left_out;
  return plan;
}

// Lets the plan reuse its eigenvectors when the matrix's values change, unless λ_min(W) has then fallen too
// far below `first_rate`, its value when they were computed.
void keep_eigenvectors(RandomPlan& plan, const Options& options, std::shared_ptr<const DirectionSet> kept,
                       double first_rate, PlanForChoice* plan_for) {
  plan.replan = [&options, kept, first_rate, plan_for](const std::shared_ptr<const System>& system,
                                                       Monitor& monitor) -> std::optional<RandomPlan> {
    constexpr double most_slowdown = 2;  // heuristic: trades slower solves against a new eigensolve
    const RandomSetUp set_up(system, options, monitor);
    SpectralChoice choice =
        weigh_directions(set_up, kept->directions(), kept->size(), "eigenvectors kept from earlier values");
    choice.estimate = set_up.estimate(spectral_distribution(set_up, choice));
    if (choice.estimate->rate.lambda_min < first_rate / most_slowdown) return std::nullopt;

    RandomPlan new_plan = plan_for_choice(set_up, choice, plan_for);
    keep_eigenvectors(new_plan, options, choice.directions, first_rate, plan_for);
    return new_plan;
  };
}

}  // namespace

RandomPlan plan_spectral(const RandomSetUp& set_up, PlanForChoice* plan_for) {
  if (set_up.options.k == 0U && set_up.options.eigensolver != Eigensolver::automatic) {
    throw Error("the eigensolver would be ignored, since k is 0");
  }
  if (set_up.options.family) return plan_for_choice(set_up, given_family(set_up), plan_for);
  if (!set_up.options.directions.empty()) {
    const std::size_t count = set_up.options.k.value_or(set_up.options.directions.columns);
    return plan_for_choice(set_up, weigh_directions(set_up, set_up.options.directions, count), plan_for);
  }
  const SpectralChoice choice = choose_eigenvectors(set_up);
  RandomPlan plan = plan_for_choice(set_up, choice, plan_for);
  if (plan.k > 0 && !choice.cheap)
    keep_eigenvectors(plan, set_up.options, choice.directions, plan.rate.lambda_min, plan_for);
  return plan;
}

}  // namespace sscd::detail
