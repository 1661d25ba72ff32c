// sd: stochastic descent (the paper's Algorithm 1; Gower and Richtárik 2015), and msd, its mini-batch form
// (Algorithm 5; Richtárik and Takáč 2017). They draw from the caller's directions, from a Sampler, or else
// from the standard normal distribution:
//
//     x ← x − (ω/τ)·Σ_{j=1..τ} s_j·s_jᵀ(Ax − b)/s_jᵀAs_j,  with τ = 1 for sd.
//
// An iteration multiplies the error by at most 1 − ω(2 − ωξ(τ))·λ_min(W), where
// ξ(τ) = 1/τ + (1 − 1/τ)·λ_max(W) (Lemmas 1 and 9).

#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>

#include "stochastic/methods.hpp"

namespace sscd::detail {
namespace {

RandomPlan plan_for_given_directions(const RandomSetUp& set_up) {
  const Options& options = set_up.options;
  const std::size_t count = options.directions.columns;
  const auto weights = options.weights.empty() ? options.weights : set_up.weights(count, "directions");
  const auto set = std::make_shared<const DirectionSet>(*set_up.system, options.directions, count);
  return set_up.plan(set_up.proper_distribution(set, weights), fmt::format("on {} given directions", count));
}

// Standard normal in the units of the matrix that the method iterates on.
Sampler gaussian_sampler(const RandomSetUp& set_up) {
  return [system = set_up.system, scale = set_up.scale()](std::uint64_t seed, std::uint64_t draw,
                                                          std::span<double> s) {
    RandomStream(seed, draw_stream).fill_gaussian(draw * system->size(), s);
    for (std::size_t i = 0; i < scale.size(); ++i) s[i] *= scale[i];
  };
}

// Gaussian directions have λ_1/(Tr A + 2λ_1) ≤ λ_min(W) and λ_max(W) ≤ λ_n/Tr A, so their rate is nearly
// that of rcd.
RateEstimate gaussian_estimate(const RandomSetUp& set_up) {
  RateEstimate estimate = set_up.estimate({set_up.system, set_up.diagonal()});
  estimate.rate.lambda_min /= 1 + 2 * estimate.rate.lambda_min;
  return estimate;
}

// Estimates W from the sampler's first directions. The sample's λ_max is too large on average, which errs
// towards a safe step size. Its λ_min is of use only if the sample has many more than n directions.
RateEstimate sampler_estimate(const RandomSetUp& set_up) {
  // Heuristics: they trade the accuracy of the estimate against its memory and time.
  constexpr std::size_t most_values = std::size_t{1} << 23;  // 64 MiB
  constexpr std::size_t fewest_samples = 2;
  constexpr std::size_t most_samples_per_row = 32;
  constexpr std::size_t samples_per_row_for_lambda_min = 4;
  constexpr std::size_t steps_per_row_for_lambda_min = 4;
  constexpr std::size_t steps_for_lambda_max = 40;
  constexpr std::size_t samples_between_polls = 64;
  const std::size_t n = set_up.size();
  const std::size_t count =
      std::clamp<std::size_t>(most_values / n, fewest_samples, most_samples_per_row * n);
  Dense sample(n, count);
  for (std::size_t j = 0; j < count; ++j) {
    if (j % samples_between_polls == 0) set_up.monitor.poll();
    sample_direction(set_up.options.sampler, set_up.options.seed, j, sample.column(j));
  }
  const auto set = std::make_shared<const DirectionSet>(*set_up.system, std::move(sample), count);
  const bool estimates_lambda_min = count >= samples_per_row_for_lambda_min * n;
  const std::size_t steps =
      (estimates_lambda_min ? steps_per_row_for_lambda_min * n : 0) + steps_for_lambda_max;
  RateEstimate estimate = estimate_rate({set_up.system, {}, set, std::vector<double>(count, 1)},
                                        set_up.options.seed, set_up.monitor, steps);
  if (!estimates_lambda_min) estimate = {{0, estimate.rate.lambda_max}};
  return estimate;
}

RandomPlan plan_for_sampler(const RandomSetUp& set_up) {
  const Options& options = set_up.options;
  if (!options.weights.empty())
    throw Error("the list of probabilities would be ignored, since no directions are given");
  RateEstimate estimate;
  if (set_up.needs_rate()) estimate = options.sampler ? sampler_estimate(set_up) : gaussian_estimate(set_up);
  RandomPlan plan =
      set_up.choose_parameters(estimate, static_cast<double>(set_up.system->a->entries()),
                               options.sampler ? "on the sampler's directions" : "on Gaussian directions");
  plan.descent = make_sampler_descent(
      set_up.system, options.sampler ? options.sampler : gaussian_sampler(set_up), plan.parameters);
  return plan;
}

}  // namespace

RandomPlan plan_sd(const RandomSetUp& set_up) {
  return set_up.options.directions.empty() ? plan_for_sampler(set_up) : plan_for_given_directions(set_up);
}

}  // namespace sscd::detail
