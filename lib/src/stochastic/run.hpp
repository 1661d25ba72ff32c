#pragma once

// Runs a random method from one check of the residual to the next, and restarts or stops it if it stalls.

#include <sscd/options.hpp>
#include <sscd/theory.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stochastic/check_schedule.hpp"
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

/// The iterations that the column still needs by the bound, as of its last verdict; 0 if unknown.
std::uint64_t predicted_iterations(const RandomPlan& plan, const Column& column);

/// The run of a plan on one column, which lasts until anything else changes x.
class RandomRun {
 public:
  /// The plan and the column must outlive the run.
  RandomRun(RandomPlan& plan, Column& column, Monitor& monitor);

  /// Iterates until the next check: `check_every` times, or else as often as it sees fit.
  void advance(std::optional<std::uint64_t> check_every, Monitor& monitor);
  /// Reports the verdict of that check, and tells the column if the method has stalled.
  void review(Monitor& monitor);

 private:
  // An error, and the iteration at which it was reached.
  struct Mark {
    double value = HUGE_VAL;
    std::uint64_t iteration = 0;
  };

  void restart();
  bool stagnates_at_floor();
  bool misses_a_region();
  [[nodiscard]] bool is_overdue() const;

  RandomPlan& plan_;
  Column& column_;
  CheckSchedule schedule_;
  std::uint64_t predicted_;
  Mark halved_;         // where the error last halved
  Mark improved_;       // where it last fell by a tenth
  Mark hidden_halved_;  // where the error in weakly coupled regions last halved
  int checks_since_improvement_ = 0;
  double error_at_restart_ = HUGE_VAL;
  Buffer<double> origin_;  // after a restart, the x to which the correction is added
  Buffer<double> residual_;
};

}  // namespace sscd::detail
