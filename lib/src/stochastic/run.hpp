#pragma once

// Runs a random method: it iterates, checks the residual at intervals, and restarts or stops if that stalls.

#include <sscd/options.hpp>
#include <sscd/theory.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stochastic/kernels/stochastic_descent.hpp"

namespace sscd::detail {

/// A random method, ready to run.
struct RandomPlan {
  /// The share of the error that an iteration removes, by the bound.
  [[nodiscard]] double decrease() const {
    return momentum ? momentum->decrease(parameters.tau) : rate.decrease(parameters.tau, parameters.omega);
  }

  std::shared_ptr<const System> system;
  std::unique_ptr<StochasticDescent> descent;
  DescentParameters parameters;
  theory::Rate rate;  ///< without momentum
  std::optional<theory::MomentumRate> momentum;
  std::size_t k = 0;  ///< the number of spectral directions
  bool singular = false;
  bool has_error_floor = false;  ///< it reaches only a neighbourhood of the solution, as issd does
  std::string reason;            ///< for the report, as are the notes
  std::vector<std::string> notes;

  /// If set, it plans for new values in the same pattern, reusing this plan's eigenvectors or ordering.
  /// It returns nothing if a fresh set-up would be better.
  std::function<std::optional<RandomPlan>(const std::shared_ptr<const System>&, Monitor&)> replan;
};

/// Runs the plan on one column. It checks the residual every `check_every` iterations, or else at intervals
/// of its own choice.
void run_plan(RandomPlan& plan, std::optional<std::uint64_t> check_every, Column& column, Monitor& monitor);

/// The iterations that the column still needs by the bound, as of its last check; 0 if unknown.
std::uint64_t predicted_iterations(const RandomPlan& plan, const Column& column);

}  // namespace sscd::detail
