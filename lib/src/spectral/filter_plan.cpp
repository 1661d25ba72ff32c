#include "spectral/filter_plan.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "spectral/eigensolver_cost.hpp"
#include "support/machine.hpp"

namespace sscd::detail {
namespace {

// The plan with the degree that it needs, if there is one that works.
std::optional<FilterPlan> with_degree(FilterPlan plan, const EigenProblem& problem,
                                      const SpectralDensity& density, PairAccuracy accuracy) {
  constexpr double lowest_margin = 100;  // heuristic: how far λ_1 may be below its share of the first node
  constexpr double least_float_residual = 1e-7;  // of λ_n: the rounding error of a float
  const auto block = static_cast<double>(plan.block);
  const DampedInterval interval{plan.cut_off, density.largest_bound()};
  if (plan.highest >= interval.low || interval.low >= interval.high) return std::nullopt;

  // The residual of the best vector in the random block, before it is filtered.
  const double first_residual =
      interval.high / 2 * std::sqrt(problem.a.rows / (2 * (block - static_cast<double>(plan.count))));
  double degree = 0;
  for (const double value :
       {density.nodes().front().value / std::max(density.nodes().front().count, 1.0) / lowest_margin,
        plan.highest}) {
    const double aim = allowed_residual(value, problem.tolerance, accuracy, interval) / filter_safety_factor;
    degree = std::max(degree, interval.degree_for(value, first_residual / std::max(aim, least_float_residual *
                                                                                            interval.high)));
  }
  if (degree * (interval.growth(0) - interval.growth(plan.highest)) > std::log(widest_spread))
    return std::nullopt;
  plan.degree = static_cast<std::size_t>(std::ceil(degree));
  return plan;
}

}  // namespace

// What is left in a filtered vector is spread over the spectrum, so its energy is about ‖r‖² over the mean
// eigenvalue. Half of λ_n stands in for that.
double allowed_residual(double value, double tolerance, PairAccuracy accuracy, DampedInterval interval) {
  value = std::max(value, 0.0);
  return accuracy == PairAccuracy::energy ? std::sqrt(tolerance * value * interval.high / 2)
                                          : tolerance * value;
}

std::vector<FilterPlan> filter_plans(const EigenProblem& problem, const SpectralDensity& density,
                                     PairAccuracy accuracy) {
  // Heuristics. The counts are uncertain, so a block has room for more than are expected below its cut-off.
  constexpr double filled_share = 0.85;
  constexpr std::size_t fewest_guards = 4;    // vectors beyond the pairs that are wanted
  constexpr std::size_t rows_per_vector = 4;  // a wider block would fill the space
  constexpr std::size_t memory_divisor = 4;   // a block takes a quarter of the memory at most
  if (density.shows_indefinite()) return {};
  const auto n = static_cast<std::size_t>(problem.a.rows);
  const std::size_t room =
      std::min<std::size_t>(n / rows_per_vector, memory_limit() / memory_divisor / (n * sizeof(double)));
  const auto widest_for = [&](std::size_t count) { return std::min(2 * count + float_panel_width, room); };
  std::vector<FilterPlan> blocks;
  for (std::size_t block = float_panel_width; block <= widest_for(problem.count); block += float_panel_width)
    blocks.push_back({.block = block,
                      .cut_off = density.lower_bound(
                          static_cast<std::size_t>(filled_share * static_cast<double>(block)))});

  std::vector<FilterPlan> plans;
  const double first_value = density.estimate(0);
  std::size_t counted = 0;
  for (const SpectralDensity::Node node : density.nodes()) {
    const auto count = std::max<std::size_t>(std::lround(node.count), node.value >= first_value ? 1 : 0);
    if (count > problem.count) break;
    if (count == std::exchange(counted, count)) continue;
    std::optional<FilterPlan> best;
    for (FilterPlan block : blocks) {
      if (block.block < count + fewest_guards || block.block > widest_for(count)) continue;
      block.count = count;
      block.highest = node.value;
      const std::optional<FilterPlan> plan = with_degree(block, problem, density, accuracy);
      if (plan && (!best || filter_work(*plan, problem.a) < filter_work(*best, problem.a))) best = plan;
    }
    if (best) plans.push_back(*best);
  }
  return plans;
}

}  // namespace sscd::detail
