#include <fmt/format.h>
#include <sscd/sscd.hpp>
#include <sscd/version.hpp>

#include <algorithm>
#include <cmath>
#include <exception>

#include "experiment/study.hpp"
#include "frame/console.hpp"

namespace sscd::app {
namespace {

// The relative error of one run at the iterations 0, check_every, …, max_iterations. Past the window, a run
// that is far below the target stops and keeps its last error, which moves the mean there by under 1%.
std::vector<double> run_errors(const Setting& setting, Options options) {
  const std::size_t n = setting.a.size();
  std::vector<double> b(n);
  std::vector<double> x(n);
  setting.a.multiply(setting.solution, b);
  const double first = squared_error(setting.a, x, setting.solution);
  const std::uint64_t every = options.check_every.value_or(1);
  const std::uint64_t checks = options.max_iterations.value_or(0) / every;

  std::vector<double> errors{1};
  options.callback = [&](const Progress& progress) {
    if (!progress.setting_up && progress.iteration == errors.size() * every)
      errors.push_back(squared_error(setting.a, progress.x, setting.solution) / first);
    return !interrupted() && (errors.size() <= Curve::points || errors.back() > setting.target / 100);
  };
  const Report report = Solver(setting.a, std::move(options)).solve(b, x);
  const bool as_planned = report.status == Status::iteration_limit || report.status == Status::interrupted;
  if (!as_planned && report.relative_residual > 1e-12)
    throw Error(fmt::format("{}: a run stopped early: {}", setting.title, report.message));
  errors.resize(checks + 1, squared_error(setting.a, x, setting.solution) / first);
  return errors;
}

// The runs share the threads, and are kept apart so that their sum does not depend on how many there are.
std::vector<std::vector<double>> all_run_errors(const Setting& setting, const Options& options,
                                                const StudySettings& settings) {
  std::vector<std::vector<double>> errors(settings.runs.value_or(setting.runs));
  std::exception_ptr failure;
#pragma omp parallel for schedule(dynamic) \
    num_threads(settings.threads > 0 ? settings.threads : default_threads())
  for (std::size_t run = 0; run < errors.size(); ++run) {
    try {
      Options own = options;
      own.seed = (settings.seed << 32U) + run;
      if (!interrupted()) errors[run] = run_errors(setting, std::move(own));
    } catch (...) {
#pragma omp critical(sscd_experiment_failure)
      failure = std::current_exception();
    }
  }
  if (interrupted()) throw StudyInterrupted();
  if (failure) std::rethrow_exception(failure);
  return errors;
}

// The bound promises the target after `bound_to_target` iterations; a fifth more allows for chance.
Options options_for(const Setting& setting, const Contender& contender,
                    std::optional<double> bound_to_target) {
  const std::uint64_t every = setting.window / Curve::points;
  const auto checks = static_cast<std::uint64_t>(1.2 * bound_to_target.value_or(0)) / every + 1;
  Options options = contender.options;
  options.scale = false;
  options.tolerance = 0;
  options.threads = 1;
  options.check_every = every;
  options.max_iterations = every * std::max<std::uint64_t>(checks, Curve::points);
  return options;
}

Curve measure_curve(const Setting& setting, const Contender& contender, const StudySettings& settings) {
  const std::size_t tau = contender.options.tau.value_or(1);
  const auto& momentum = contender.momentum;
  const double decrease = momentum ? momentum->decrease(tau) : contender.rate.decrease(tau);
  Curve curve{.label = contender.label};
  if (setting.target > 0)
    curve.bound_to_target =
        momentum ? momentum->iterations(setting.target, tau) : contender.rate.iterations(setting.target, tau);
  const auto errors =
      all_run_errors(setting, options_for(setting, contender, curve.bound_to_target), settings);

  const auto runs = static_cast<double>(errors.size());
  const double every = static_cast<double>(setting.window) / Curve::points;
  double previous = 1;
  for (std::size_t check = 0; check < errors[0].size(); ++check) {
    const double t = static_cast<double>(check) * every;
    double mean = 0;
    for (const auto& run : errors) mean += run[check];
    mean /= runs;
    if (!curve.to_target && setting.target > 0 && mean <= setting.target)
      curve.to_target = std::round(t - every * std::log(setting.target / mean) / std::log(previous / mean));
    previous = mean;
    if (check > Curve::points) continue;

    double squares = 0;
    for (const auto& run : errors) squares += (run[check] - mean) * (run[check] - mean);
    curve.iterations.push_back(t);
    curve.mean.push_back(mean);
    curve.standard_error.push_back(std::sqrt(squares / (runs - 1) / runs));
    curve.bound.push_back((momentum ? 2 : 1) * std::exp(t * std::log1p(-decrease)) + contender.floor);
  }
  return curve;
}

}  // namespace

double squared_error(const Matrix& a, std::span<const double> x, std::span<const double> solution) {
  std::vector<double> error(x.size());
  std::vector<double> image(x.size());
  for (std::size_t i = 0; i < x.size(); ++i) error[i] = x[i] - solution[i];
  a.multiply(error, image);
  double sum = 0;
  for (std::size_t i = 0; i < x.size(); ++i) sum += error[i] * image[i];
  return sum;
}

Panel measure(const Setting& setting, const std::vector<Contender>& contenders,
              const StudySettings& settings) {
  Panel panel{setting.title, setting.target, setting.lowest};
  for (const Contender& contender : contenders) {
    show_status(setting.title + ", " + contender.label);
    panel.curves.push_back(measure_curve(setting, contender, settings));
  }
  show_status("");
  return panel;
}

}  // namespace sscd::app
