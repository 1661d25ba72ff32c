#include "stochastic/set_up.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "stochastic/kernels/renumbered_descent.hpp"
#include "stochastic/solve_cost.hpp"
#include "support/machine.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

void check_step_size(const theory::Rate& rate, std::size_t tau, double omega) {
  if (omega * rate.xi(tau) < 2) return;
  throw Error(fmt::format(
      "the step size omega = {:g} is outside the convergent range 0 < omega < {:.6g}{}; the best is {:.6g}",
      omega, 2 / rate.xi(tau), tau > 1 ? fmt::format(" for tau = {}", tau) : "", rate.optimal_step(tau)));
}

}  // namespace

RandomSetUp::RandomSetUp(std::shared_ptr<const System> matrix, const Options& given, Monitor& watcher)
    : system(std::move(matrix)), options(given), monitor(watcher) {
  if (!mini_batch()) check_step_size({}, 1, options.omega.value_or(1));
  if (options.tau.value_or(1) > largest_batch_size)
    throw Error(fmt::format("tau must be at most {}", largest_batch_size));
}

std::span<const double> RandomSetUp::scale() const {
  return options.scale ? std::span<const double>(system->scale) : std::span<const double>();
}

std::vector<double> RandomSetUp::diagonal() const {
  std::vector<double> values(size(), 1);
  if (!options.scale) std::ranges::copy(detail::diagonal(*system->a), values.begin());
  return values;
}

double RandomSetUp::trace() const {
  const std::vector<double> values = diagonal();
  return std::accumulate(values.begin(), values.end(), 0.0);
}

EigensolverChooser RandomSetUp::eigensolvers(bool largest) const {
  // Heuristic: eigenvectors with a relative residual η lose only about η² of the rate, so rough ones will do.
  // A filter's may have this share of their energy in their error, and lose about as much.
  constexpr double tolerance = 0.05;
  return {{system, nullptr, options.scale},
          {largest, options.eigensolver, tolerance, options.seed, [this] { monitor.poll(); }}};
}

Directions RandomSetUp::all_eigenvectors() const {
  constexpr std::size_t most_rows = 5000;  // heuristic: bounds the n³ time
  constexpr double bytes_per_entry = 32;   // heuristic: room for four n×n matrices
  const double bytes = bytes_per_entry * std::pow(static_cast<double>(size()), 2);
  if (size() > most_rows || bytes > static_cast<double>(memory_limit())) {
    throw Error(
        fmt::format("method {} needs all {} eigenvectors, which take n^2 memory ({:.2g} GB) and n^3 time; "
                    "its limit is n = {}. Use method sscd, which needs only a few, or iscond",
                    name(options.method), size(), bytes / 1e9, most_rows));
  }
  return spectrum(size()).vectors;
}

const std::vector<double>& RandomSetUp::weights(std::size_t count, std::string_view kind) const {
  if (options.weights.size() != count) {
    throw Error(fmt::format("there are {} probabilities for {} {}", options.weights.size(), count, kind));
  }
  const auto bad =
      std::ranges::find_if(options.weights, [](double w) { return !(w >= 0 && std::isfinite(w)); });
  if (bad != options.weights.end()) {
    throw Error(fmt::format("probability {} is {}, but must be finite and not negative",
                            bad - options.weights.begin() + 1, *bad));
  }
  return options.weights;
}

Distribution RandomSetUp::proper_distribution(std::shared_ptr<const DirectionSet> directions,
                                              std::vector<double> weights) const {
  if (weights.empty()) weights.assign(directions->size(), 1);
  const auto drawn = static_cast<std::size_t>(std::ranges::count_if(weights, [](double w) { return w > 0; }));
  if (drawn < size()) {
    throw Error(fmt::format(
        "{} directions{} cannot span a space of dimension {}; method sscd adds the coordinates to them",
        drawn, drawn < weights.size() ? " of positive probability" : "", size()));
  }
  // A singular matrix's null vectors have been dropped, and are not needed.
  if (!system->singular() && fails_to_span(*system, *directions, weights, monitor)) {
    throw Error(
        fmt::format("the {} directions do not span the space: fewer than {} of them are independent; method "
                    "sscd adds the coordinates to them",
                    drawn, size()));
  }
  return {system, {}, std::move(directions), std::move(weights)};
}

RateEstimate RandomSetUp::estimate(const Distribution& distribution) const {
  constexpr double fewest_passes = 200;  // heuristic: even a short run needs a usable estimate
  constexpr double most_passes = 1e9;  // stands for no limit, and keeps the conversion to an integer in range
  const double draws = static_cast<double>(options.max_iterations.value_or(-1)) *
                       static_cast<double>(options.tau.value_or(mini_batch() ? size() : 1));
  const double passes = std::clamp(draws / static_cast<double>(size()), fewest_passes, most_passes);
  return estimate_rate(distribution, options.seed, monitor, static_cast<std::size_t>(passes));
}

std::size_t RandomSetUp::batch_size(double draw_work,
                                    const std::function<double(std::size_t)>& iterations) const {
  if (!mini_batch()) return 1;
  return options.tau ? *options.tau : fastest_batch_size(draw_work, iterations);
}

RandomPlan RandomSetUp::describe(DescentParameters parameters, const RateEstimate& known,
                                 std::string_view description) const {
  RandomPlan result{
      .system = system, .parameters = parameters, .rate = known.rate, .singular = known.singular};
  result.reason = fmt::format("Ran {} {}", name(options.method), description);
  if (mini_batch()) {
    result.reason += fmt::format(", in batches of tau = {}{}", parameters.tau,
                                 options.tau ? "" : " (predicted to be fastest)");
  }
  if (parameters.omega != 1) result.reason += fmt::format(", with step omega = {:.4g}", parameters.omega);
  result.reason += '.';
  if (!known.converged && options.tolerance > 0) {
    result.notes.emplace_back(
        "the rate is too slow to estimate closely, so the predicted iterations may be too few");
  }
  return result;
}

RandomPlan RandomSetUp::choose_parameters(const RateEstimate& known, double draw_work,
                                          std::string_view description) const {
  const std::size_t tau = batch_size(draw_work, [&](std::size_t t) { return known.rate.xi(t); });
  const double omega = options.omega.value_or(known.rate.optimal_step(tau));
  check_step_size(known.rate, tau, omega);
  return describe({tau, omega, options.seed}, known, description);
}

void RandomSetUp::add_descent(RandomPlan& plan, Distribution distribution,
                              std::optional<theory::MomentumRate> momentum) const {
  // Heuristic: renumbering costs about 20 passes and saves a sixth of each. It pays if the bound takes more
  // than this many passes to reduce the error by a factor e.
  constexpr double slow_passes = 10;
  DescentParameters& parameters = plan.parameters;
  parameters.single_precision =
      (options.scale || !runs_to_limit()) && suits_single_precision(distribution, parameters);
  const auto make = [&](Distribution chosen) {
    return momentum ? make_momentum_descent(std::move(chosen), parameters, *momentum)
                    : make_discrete_descent(std::move(chosen), parameters);
  };
  const bool slow =
      slow_passes * plan.decrease() * static_cast<double>(size()) < static_cast<double>(parameters.tau);
  plan.descent = parameters.single_precision && slow && lacks_locality(*system->a)
                     ? make_renumbered_descent(distribution, make)
                     : make(std::move(distribution));
}

RandomPlan RandomSetUp::plan(Distribution distribution, std::string_view description,
                             std::optional<RateEstimate> known) const {
  if (!known) known = needs_rate() ? estimate(distribution) : RateEstimate{};
  RandomPlan result = choose_parameters(*known, distribution.work(), description);
  add_descent(result, std::move(distribution));
  return result;
}

}  // namespace sscd::detail
