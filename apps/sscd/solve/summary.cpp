#include "solve/summary.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "frame/console.hpp"
#include "frame/json.hpp"

namespace sscd::app {
namespace {

Json outcome_json(const Outcome& outcome) {
  Json result = Json()
                    .set("status", name(outcome.status))
                    .set("message", outcome.message)
                    .set("iterations", outcome.iterations)
                    .set("relative_residual", outcome.relative_residual)
                    .set("backward_error", outcome.backward_error);
  if (outcome.estimated_error) result.set("estimated_error", *outcome.estimated_error);
  return result;
}

}  // namespace

std::string SolveSummary::text() const {
  std::string result;
  const auto row = [&](std::string_view label, const std::string& value) {
    result += fmt::format("{:<10}{}\n", label, value);
  };
  row("matrix", fmt::format("n = {}, {}", count_text(n), counted(nonzeros, "nonzero")));

  std::string method(name(report.method));
  if (report.k > 0) method += fmt::format(", k = {}", report.k);
  if (report.tau > 1) method += fmt::format(", tau = {}", report.tau);
  if (report.omega != 1) method += fmt::format(", omega = {:.4g}", report.omega);
  row("method", fmt::format("{}, {}", method, counted(report.threads, "thread")));
  if (!report.reason.empty()) row("why", report.reason);

  std::string status(name(report.status));
  std::replace(status.begin(), status.end(), '_', ' ');
  row("status", fmt::format("{} after {}", status, counted(report.iterations, "iteration")));
  if (report.columns.size() > 1) {
    const auto done = std::count_if(report.columns.begin(), report.columns.end(),
                                    [](const Outcome& c) { return c.converged(); });
    row("columns",
        fmt::format("{} of {} converged; the figures are the worst of any", done, report.columns.size()));
  }
  row("residual", fmt::format("{:.2e} (tolerance {:g})", report.relative_residual, tolerance));
  if (relative_error) {
    row("error", fmt::format("{:.2e}{}", *relative_error,
                             report.singular ? " (x* is one solution of many)" : " (relative to x*)"));
  }
  if (report.estimated_error)
    row("estimate",
        fmt::format("{:.2e} (the error of x, relative to its largest entry)", *report.estimated_error));
  row("time", fmt::format("read {}, set-up {}, solve {}{}", duration_text(read_seconds),
                          duration_text(setup_seconds), duration_text(report.solve_seconds),
                          output ? ", write " + duration_text(write_seconds) : ""));
  if (output) row("x", *output);
  return result;
}

std::string SolveSummary::json() const {
  Json columns = Json::array();
  for (const Outcome& outcome : report.columns) columns.push(outcome_json(outcome));
  Json result = outcome_json(report);
  if (relative_error) result.set("relative_error", *relative_error);
  return result.set("tolerance", tolerance)
      .set("method", name(report.method))
      .set("reason", report.reason)
      .set("predicted_iterations",
           report.predicted_iterations > 0 ? Json(report.predicted_iterations) : Json())
      .set("matrix", matrix)
      .set("output", output)
      .set("n", n)
      .set("nnz", nonzeros)
      .set("singular", report.singular)
      .set("k", report.k)
      .set("tau", report.tau)
      .set("omega", report.omega)
      .set("threads", report.threads)
      .set("seed", seed)
      .set("seconds", Json()
                          .set("read", read_seconds)
                          .set("setup", setup_seconds)
                          .set("solve", report.solve_seconds)
                          .set("write", write_seconds))
      .set("notes", notes)
      .set("columns", columns)
      .text();
}

}  // namespace sscd::app
