// asscd: msscd with Nesterov's momentum. It is not in the paper. The coordinates and the eigenvectors are one
// overcomplete set of directions s, with the paper's weights w_s = A_ii or β_i. On that set it runs the
// accelerated coordinate descent of Allen-Zhu, Qu, Richtárik and Yuan (2016), which draws s with probability
// p_s = √w_s/Σ√w, in mini-batches as by Hanzely and Richtárik (2019):
//
//     y = (x + ρz)/(1 + ρ),   d_s = (ω/τ)·s·sᵀ(b − Ay)/sᵀAs for each of the τ draws,
//     x ← y + Σ d_s,          z ← (1 − ρ)z + ρy + Σ p_s·d_s/(ρη).
//
// theory::MomentumRate gives ω, η and ρ. After t iterations the error is at most 2(1 − ρ)^t times the first;
// docs/momentum.md has the proof.

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "stochastic/methods.hpp"
#include "stochastic/spectral_plan.hpp"

namespace sscd::detail {
namespace {

double total_weight(const std::vector<double>& coordinates, const std::vector<double>& directions) {
  return std::accumulate(coordinates.begin(), coordinates.end(),
                         std::accumulate(directions.begin(), directions.end(), 0.0));
}

std::vector<double> square_roots(std::vector<double> values) {
  for (double& value : values) value = std::sqrt(value);
  return values;
}

RandomPlan plan_with_momentum(const RandomSetUp& set_up, const SpectralChoice& choice) {
  // Heuristic: a smaller λ_{k+1}, at unit diagonal, often plays no part in reaching the tolerance. So the run
  // begins with this one, and its restarts lower it as far as the right-hand side needs.
  constexpr double least_first_eigenvalue = 1e-6;
  constexpr std::size_t steps_for_lambda_max = 40;  // heuristic: of the Lanczos process

  const RateEstimate plain =
      choice.estimate ? *choice.estimate : set_up.estimate(spectral_distribution(set_up, choice));
  const std::vector<double> diagonal = set_up.diagonal();
  std::vector<double> coordinate_roots = square_roots(diagonal);
  const std::vector<double> direction_roots = square_roots(choice.beta);
  const double c_k = total_weight(diagonal, choice.beta);
  const double root_sum = total_weight(coordinate_roots, direction_roots);
  const double largest_root = direction_roots.empty() ? 0 : std::ranges::max(direction_roots);
  const double most_likely = std::max(std::ranges::max(coordinate_roots), largest_root) / root_sum;
  const double least_diagonal = std::ranges::min(diagonal);
  Distribution distribution(set_up.system, std::move(coordinate_roots), choice.directions, direction_roots);

  // At unit diagonal, directions that are A-orthogonal add at most their largest √β to λ_n.
  const bool has_formula = set_up.options.scale && (choice.orthogonal || choice.beta.empty());
  const double lambda_max =
      has_formula ? (plain.rate.lambda_max * c_k + largest_root) / root_sum
                  : estimate_rate(distribution, set_up.options.seed, set_up.monitor, steps_for_lambda_max)
                        .rate.lambda_max;
  const theory::MomentumRate bound{plain.rate.lambda_min * c_k / (root_sum * root_sum),
                                   std::min(lambda_max, 1.0), most_likely};
  theory::MomentumRate first = bound;
  first.sigma = std::max(bound.sigma, least_first_eigenvalue * least_diagonal / (root_sum * root_sum));

  const std::size_t tau =
      set_up.batch_size(distribution.work(), [&](std::size_t t) { return 1 / first.decrease(t); });
  RandomPlan plan =
      set_up.describe({tau, first.optimal_step(tau), set_up.options.seed}, plain, choice.description);
  plan.momentum = bound;
  set_up.add_descent(plan, std::move(distribution), first);
  return plan;
}

}  // namespace

RandomPlan plan_asscd(const RandomSetUp& set_up) { return plan_spectral(set_up, plan_with_momentum); }

}  // namespace sscd::detail
