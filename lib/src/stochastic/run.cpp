#include "stochastic/run.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector.hpp"

namespace sscd::detail {

// The bound is on the squared A-norm of the error. The squared residual falls at the same asymptotic rate.
std::uint64_t predicted_iterations(const RandomPlan& plan, const Column& column) {
  if (column.verdict.aim == 0) return 0;
  const double factor = std::pow(column.verdict.aim / column.verdict.error, 2);
  const double iterations = plan.momentum
                                ? plan.momentum->iterations(factor, plan.parameters.tau)
                                : plan.rate.iterations(factor, plan.parameters.tau, plan.parameters.omega);
  return std::isfinite(iterations) ? whole_iterations(iterations) : 0;
}

RandomRun::RandomRun(RandomPlan& plan, Column& column, Monitor& monitor)
    : plan_(plan),
      column_(column),
      schedule_(*plan.system, plan.descent->work()),
      predicted_(predicted_iterations(plan, column)),
      halved_{column.verdict.error, column.iterations},
      improved_(halved_) {
  column.run.source = Source::random_method;
  monitor.report(column, column.verdict.relative_residual, predicted_);
  plan.descent->start(column.equation.b(), column.equation.x());
}

void RandomRun::advance(std::optional<std::uint64_t> check_every, Monitor& monitor) {
  const std::uint64_t interval = check_every ? *check_every : schedule_.next_interval(column_);
  const std::uint64_t count = std::min(interval, monitor.iterations_left(column_));
  const std::uint64_t slice = whole_iterations(work_between_monitor_calls / plan_.descent->work());
  for (std::uint64_t done = 0; done < count;) {
    if (done > 0) monitor.poll();
    const std::uint64_t now = std::min(slice, count - done);
    plan_.descent->advance(column_.iterations, now, column_.equation.x(), monitor);
    if (!origin_.empty()) axpy(1, origin_, column_.equation.x());
    column_.iterations += now;
    done += now;
  }
}

void RandomRun::review(Monitor& monitor) {
  const Verdict& verdict = column_.verdict;
  if (verdict.error < halved_.value / 2) halved_ = {verdict.error, column_.iterations};
  if (stagnates_at_floor() || misses_a_region()) column_.run.stop = Stop::stalled;
  if (column_.run.stop == Stop::none && !monitor.runs_to_limit() && is_overdue()) {
    if (plan_.has_error_floor) {
      column_.run.stop = Stop::error_floor;
    } else if (halved_.value < error_at_restart_) {
      restart();
    } else {
      column_.run.stop = Stop::stalled;
      if (plan_.singular) column_.suspect_null_space(Precision::full);
    }
  }
  monitor.report(column_, verdict.relative_residual, predicted_);
}

// Steps along dense directions spread the rounding error of the largest entries of b over all of x. So
// after a stall the method solves Ad = b − Ax for a correction d, as in iterative refinement.
void RandomRun::restart() {
  origin_.assign(column_.equation.x().begin(), column_.equation.x().end());
  residual_.resize(origin_.size());
  column_.equation.residual(column_.tolerance, residual_);
  plan_.descent->start(residual_, Buffer<double>(origin_.size(), 0));
  error_at_restart_ = halved_.value;
  halved_.iteration = column_.iterations;
}

// Heuristic: at the level of rounding, the run has stagnated if it has not improved by a tenth in three
// checks, nor in the last tenth of its iterations.
bool RandomRun::stagnates_at_floor() {
  constexpr double improvement = 0.9;
  constexpr int most_checks = 3;
  constexpr std::uint64_t fraction = 10;
  ++checks_since_improvement_;
  if (column_.verdict.error < improvement * improved_.value) {
    improved_ = {column_.verdict.error, column_.iterations};
    checks_since_improvement_ = 0;
  }
  return column_.tolerance > 0 && column_.verdict.at_floor && checks_since_improvement_ >= most_checks &&
         column_.iterations - improved_.iteration >= column_.iterations / fraction;
}

// A weakly coupled region can be wrong while the residual is small. Unless one of the method's directions
// runs along it, its error does not fall. Heuristic: it gets as long to halve as the whole run has taken so
// far.
bool RandomRun::misses_a_region() {
  constexpr std::uint64_t least_passes = 100;
  const double hidden = column_.verdict.hidden_error;
  if (hidden == 0) return false;
  if (hidden < hidden_halved_.value / 2) hidden_halved_ = {hidden, column_.iterations};
  const std::uint64_t pass = plan_.system->size() / plan_.parameters.tau + 1;
  return column_.iterations > 2 * hidden_halved_.iteration + least_passes * pass;
}

// Whether the residual has taken too long to halve.
bool RandomRun::is_overdue() const {
  // Heuristics: they trade giving up too soon against running in vain. The residual may lag far behind the
  // error, so it may take as long to halve as the bound on the error takes to fall by e^100.
  constexpr double log_decrease = 100;
  constexpr double most_passes = 1e7;
  constexpr double passes_if_rate_unknown = 1e5;
  const double pass = std::max(static_cast<double>(plan_.system->size()) / plan_.parameters.tau, 1.0);
  const double decrease = plan_.decrease();
  return static_cast<double>(column_.iterations - halved_.iteration) >
         (decrease > 0 ? std::min(log_decrease / decrease, most_passes * pass)
                       : passes_if_rate_unknown * pass);
}

}  // namespace sscd::detail
