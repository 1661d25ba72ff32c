#include "solver/error_estimate.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/magnitude.hpp"
#include "linalg/vector.hpp"

namespace sscd::detail {
namespace {

// Heuristic: the error lies in the directions of low energy, which make up little of r. A looser tolerance
// for d would miss some of it, and a tighter one only takes longer.
constexpr double correction_tolerance = 1e-3;

// Writes the residual as a caller would give it to the loop, and returns the power of two that takes the
// loop's answer to the units of the column's x. That power keeps both far from overflow and underflow.
int write_residual(const Equation& equation, std::span<double> r) {
  const System& system = equation.system();
  if (equation.is_trivial()) std::ranges::fill(r, 0.0);
  if (!equation.is_trivial()) compensated_residual(*system.given, equation.residual_column(0, r));
  const double largest = largest_magnitude(r);
  const int size = largest > 0 ? std::ilogb(largest) : 0;
  scale_exactly(r, -size - system.exponent / 2, system.negated, r);
  return size - system.exponent / 2;
}

// max|d|/max|x + d|. If A is singular, x* is the solution with the same means as x.
double relative_error(const Equation& equation, std::span<double> d, int exponent) {
  scale_exactly(d, exponent, false, d);
  equation.system().null_components.remove_means(d);
  const double error = largest_magnitude(d);
  axpy(1, equation.x(), d);
  return error > 0 ? error / largest_magnitude(d) : 0;
}

}  // namespace

void estimate_errors(SolveLoop& loop, const MethodState& state, std::span<const Column> columns,
                     Report& report) {
  constexpr std::size_t most_at_once = 16;  // heuristic: it bounds the memory
  const std::size_t n = state.size();
  for (std::size_t first = 0; first < columns.size(); first += most_at_once) {
    const auto block = columns.subspan(first, std::min(most_at_once, columns.size() - first));
    Buffer<double> r(n * block.size());
    Buffer<double> d(r.size(), 0.0);
    std::vector<int> exponents;
    std::vector<Column> corrections;
    for (std::size_t j = 0; j < block.size(); ++j) {
      exponents.push_back(write_residual(block[j].equation, std::span(r).subspan(j * n, n)));
      corrections.push_back({.equation = {state.system(), first + j, std::span(r).subspan(j * n, n),
                                          std::span(d).subspan(j * n, n)},
                             .tolerance = correction_tolerance});
    }
    const std::vector<Outcome> outcomes = loop.run(corrections);
    for (std::size_t j = 0; j < block.size(); ++j) {
      const Verdict& verdict = corrections[j].verdict;
      if (outcomes[j].status == Status::not_positive_definite || !(verdict.solved() || verdict.at_floor))
        continue;
      report.columns[first + j].estimated_error =
          relative_error(block[j].equation, std::span(d).subspan(j * n, n), exponents[j]);
    }
  }

  // No solve finds the error in a region that the rounding of A's entries moves as much.
  const double uncertainty = state.weak_regions() != nullptr ? state.weak_regions()->large_uncertainty() : 0;
  double worst = 0;
  for (Outcome& column : report.columns) {
    if (!column.estimated_error) {
      report.notes.emplace_back("the error could not be estimated, since the solve for it stopped short");
      return;
    }
    column.estimated_error = std::max(*column.estimated_error, uncertainty);
    worst = std::max(worst, *column.estimated_error);
  }
  report.estimated_error = worst;
}

}  // namespace sscd::detail
