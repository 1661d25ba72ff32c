#include "stochastic/run.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "linalg/vector.hpp"

namespace sscd::detail {
namespace {

// Heuristic: about a tenth of a second, so that a request to stop is seen promptly.
constexpr double work_between_monitor_calls = 1e8;

std::uint64_t whole_iterations(double count) {
  constexpr double most = 9e18;  // just below 2^63
  return static_cast<std::uint64_t>(std::clamp(std::ceil(count), 1.0, most));
}

// Chooses the number of iterations between checks of the residual. The intervals grow until checks take a
// few percent of the time. Near the end, the last two checks are extrapolated to where the tolerance is met.
class CheckSchedule {
 public:
  CheckSchedule(const System& system, double iteration_work)
      : check_cost_(
            (static_cast<double>(system.a->entries() + check_work_per_row * system.size()) + check_overhead) /
            iteration_work),
        growth_(system.a->entries() < entries_in_cache ? growth_in_cache : growth_beyond_cache),
        longest_interval_(std::max(work_between_monitor_calls / iteration_work, least_cap * check_cost_)) {}

  std::uint64_t next_interval(const Column& column) {
    const auto now = static_cast<double>(column.iterations());
    double interval =
        std::min({std::max(growth_ * now, first_interval * check_cost_),
                  std::max(usual_interval * check_cost_, now / late_divisor), longest_interval_});
    if (column.tolerance() > 0 && column.error() < last_error_) {
      const double decay = std::log(last_error_ / column.error()) / (now - last_check_);
      const double remaining = forecast_margin * std::log(column.error() / column.tolerance()) / decay;
      interval = std::min(interval, std::max({remaining, check_cost_, interval / most_shortening}));
    }
    last_check_ = now;
    last_error_ = column.error();
    return whole_iterations(interval);
  }

 private:
  // All of these are heuristics. They trade the cost of checks against iterations past the tolerance.

  // A check costs a product with A and this much more, in entries of a sparse product.
  static constexpr std::size_t check_work_per_row = 4;
  static constexpr double check_overhead = 200;
  // Early on, an interval is this multiple of the iterations so far. On a large matrix a check also evicts
  // the kernel's data from the cache, so the intervals grow faster.
  static constexpr Offset entries_in_cache = 100'000;
  static constexpr double growth_in_cache = 0.5;
  static constexpr double growth_beyond_cache = 3;
  // Intervals as multiples of the cost of a check.
  static constexpr double first_interval = 4;
  static constexpr double usual_interval = 64;
  static constexpr double least_cap = 16;  // longest_interval_ is never below this

  static constexpr double late_divisor = 16;  // in a long run, an interval is the iterations so far over this
  static constexpr double forecast_margin = 1.05;  // aims a little past the extrapolated end
  static constexpr double most_shortening = 16;    // of an interval by the extrapolation

  double check_cost_;  ///< in iterations
  double growth_;
  double longest_interval_;
  double last_check_ = 0;
  double last_error_ = 0;
};

class PlanRun {
 public:
  PlanRun(RandomPlan& plan, std::optional<std::uint64_t> check_every)
      : plan_(plan), check_every_(check_every) {}

  void solve(Column& column, Monitor& monitor) {
    const std::uint64_t predicted = predicted_iterations(plan_, column);
    monitor.report(column, column.relative_residual(), predicted, true);
    plan_.descent->start(column.b(), column.x());

    CheckSchedule schedule(*plan_.system, plan_.descent->work());
    // The residual when it last halved, the iteration at which it did, and its value at the last restart.
    double halved_to = column.error();
    std::uint64_t halved_at = 0;
    double error_at_restart = std::numeric_limits<double>::infinity();
    while (!column.finished() && monitor.iterations_left(column) > 0) {
      const std::uint64_t interval = check_every_ ? *check_every_ : schedule.next_interval(column);
      advance(column, std::min(interval, monitor.iterations_left(column)), monitor);
      column.check();
      if (column.error() < halved_to / 2) {
        halved_to = column.error();
        halved_at = column.iterations();
      }
      if (!column.finished() && misses_a_region(column)) column.give_up();
      if (!column.finished() && !monitor.runs_to_limit() && has_stalled(column.iterations() - halved_at)) {
        if (plan_.has_error_floor || !(halved_to < error_at_restart)) {
          give_up(column);
        } else {
          restart(column);
          error_at_restart = halved_to;
          halved_at = column.iterations();
        }
      }
      monitor.report(column, column.relative_residual(), predicted, true);
    }
  }

 private:
  void advance(Column& column, std::uint64_t count, Monitor& monitor) {
    const std::uint64_t slice = whole_iterations(work_between_monitor_calls / plan_.descent->work());
    for (std::uint64_t done = 0; done < count;) {
      if (done > 0) monitor.poll();
      const std::uint64_t now = std::min(slice, count - done);
      plan_.descent->advance(column.iterations(), now, column.x(), monitor);
      if (!origin_.empty()) axpy(1, origin_, column.x());
      column.add_iterations(now);
      done += now;
    }
  }

  // Steps along dense directions spread the rounding error of the largest entries of b over all of x. So
  // after a stall the method solves Ad = b − Ax for a correction d, as in iterative refinement.
  void restart(Column& column) {
    origin_.assign(column.x().begin(), column.x().end());
    residual_.resize(origin_.size());
    column.check(residual_);
    plan_.descent->start(residual_, Buffer<double>(origin_.size(), 0));
  }

  // A weakly tied region can be wrong while the residual is small. Unless one of the method's directions runs
  // along it, its error does not fall. Heuristic: it gets as long to halve as the whole run has taken so far.
  bool misses_a_region(const Column& column) {
    constexpr std::uint64_t least_passes = 100;
    if (column.hidden_error() == 0) return false;
    if (column.hidden_error() < hidden_halved_to_ / 2) {
      hidden_halved_to_ = column.hidden_error();
      hidden_halved_at_ = column.iterations();
    }
    const std::uint64_t pass = plan_.system->size() / plan_.parameters.tau + 1;
    return column.iterations() > 2 * hidden_halved_at_ + least_passes * pass;
  }

  // Whether the residual has taken too long to halve.
  [[nodiscard]] bool has_stalled(std::uint64_t iterations_since_halving) const {
    // Heuristics: they trade giving up too soon against running in vain. The residual may lag far behind the
    // error, so it may take as long to halve as the bound on the error takes to fall by e^100.
    constexpr double log_decrease = 100;
    constexpr double most_passes = 1e7;
    constexpr double passes_if_rate_unknown = 1e5;
    const double pass = std::max(static_cast<double>(plan_.system->size()) / plan_.parameters.tau, 1.0);
    const double decrease = plan_.decrease();
    return static_cast<double>(iterations_since_halving) >
           (decrease > 0 ? std::min(log_decrease / decrease, most_passes * pass)
                         : passes_if_rate_unknown * pass);
  }

  void give_up(Column& column) const {
    if (plan_.has_error_floor) {
      column.finish(
          Status::stalled,
          fmt::format("issd has reached its error floor, at a relative residual of {:.2g}; more exact "
                      "eigenvectors lower it, and method sd has none with the same directions",
                      column.relative_residual()));
      return;
    }
    if (plan_.singular) column.suspect_null_space(Precision::full);
    column.give_up();
  }

  RandomPlan& plan_;
  std::optional<std::uint64_t> check_every_;
  Buffer<double> origin_;  ///< after a restart, the x to which the correction is added
  Buffer<double> residual_;
  double hidden_halved_to_ = std::numeric_limits<double>::infinity();
  std::uint64_t hidden_halved_at_ = 0;
};

}  // namespace

void run_plan(RandomPlan& plan, std::optional<std::uint64_t> check_every, Column& column, Monitor& monitor) {
  PlanRun(plan, check_every).solve(column, monitor);
}

// The bound is on the squared A-norm of the error. The squared residual falls at the same asymptotic rate.
std::uint64_t predicted_iterations(const RandomPlan& plan, const Column& column) {
  if (column.tolerance() == 0) return 0;
  const double factor = std::pow(column.tolerance() / column.error(), 2);
  const double iterations = plan.momentum
                                ? plan.momentum->iterations(factor, plan.parameters.tau)
                                : plan.rate.iterations(factor, plan.parameters.tau, plan.parameters.omega);
  return std::isfinite(iterations) ? whole_iterations(iterations) : 0;
}

}  // namespace sscd::detail
