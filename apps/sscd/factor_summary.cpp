#include "factor_summary.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "frame/console.hpp"
#include "frame/json.hpp"

namespace sscd::app {

void FactorSummary::describe(const Matrix& a, const Factor& factor, const FactorOptions& options) {
  n = a.size();
  nonzeros = a.nonzeros();
  factor_nonzeros = factor.nonzeros();
  quasi_definite = options.quasi_definite;
  inertia = factor.inertia();
  for (const double added : factor.regularisation()) {
    regularised_pivots += added != 0 ? 1 : 0;
    largest_regularisation = std::max(largest_regularisation, std::abs(added));
  }
  if (regularised_pivots == 0) logdet = factor.logdet();
}

std::string FactorSummary::text() const {
  std::string result;
  const auto row = [&](std::string_view label, const std::string& value) {
    result += fmt::format("{:<10}{}\n", label, value);
  };
  row("matrix", fmt::format("n = {}, {}", count_text(n), counted(nonzeros, "nonzero")));
  row("factor",
      fmt::format("{}, {}", quasi_definite ? "LDL'" : "Cholesky", counted(factor_nonzeros, "nonzero")));
  if (quasi_definite) {
    row("inertia",
        fmt::format("{} positive, {} negative", count_text(inertia.positive), count_text(inertia.negative)));
  }
  if (logdet) {
    row("logdet",
        fmt::format("{:.15g}{}", *logdet, inertia.negative % 2 == 1 ? " (of a negative determinant)" : ""));
  } else {
    row("changed", fmt::format("{}, by at most {:.1e}; so the determinant is unknown",
                               counted(regularised_pivots, "tiny pivot"), largest_regularisation));
  }
  if (relative_residual) row("residual", fmt::format("{:.2e}", *relative_residual));
  std::string times;
  for (const auto& [step, time] : seconds)
    times += fmt::format("{}{} {}", times.empty() ? "" : ", ", step, duration_text(time));
  std::ranges::replace(times, '_', ' ');
  row("time", times);
  return result;
}

std::string FactorSummary::json() const {
  Json times;
  for (const auto& [step, time] : seconds) times.set(step, time);
  return Json()
      .set("status", failure.empty() ? "factored" : "stalled")
      .set("message", failure)
      .set("matrix", matrix)
      .set("n", n)
      .set("nnz", nonzeros)
      .set("factor_nnz", factor_nonzeros)
      .set("logdet", logdet)
      .set("inertia", Json().set("positive", inertia.positive).set("negative", inertia.negative))
      .set("regularised_pivots", regularised_pivots)
      .set("largest_regularisation", largest_regularisation)
      .set("relative_residual", relative_residual)
      .set("seconds", times)
      .set("notes", notes)
      .text();
}

}  // namespace sscd::app
