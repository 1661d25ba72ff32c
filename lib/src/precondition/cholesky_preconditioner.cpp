#include "precondition/cholesky_preconditioner.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

#include "krylov/mixed_precision.hpp"
#include "krylov/pcg_solver.hpp"
#include "krylov/refinement.hpp"
#include "linalg/vector.hpp"
#include "support/halt.hpp"

namespace sscd::detail {
namespace {

FactorProblem problem_of(const System& system, const FactorCost& cost, Accuracy accuracy) {
  return {cost, static_cast<double>(system.size()), static_cast<double>(system.a->entries()), accuracy};
}

}  // namespace

void CholeskyPreconditioner::forget_values() {
  precision_.reset();
  singular_in_.reset();
}

bool CholeskyPreconditioner::factorise(const System& system, FactorOptions options, Monitor& monitor) {
  forget_values();
  options.progress = [&](double share) { monitor.poll(share); };
  if (monitor.set_up([&] { return factor_.factorise(*system.a, options); })) precision_ = options.precision;
  return has_factor();
}

// Rounding can give a semidefinite matrix a negative pivot. A shift of the diagonal at the level of rounding
// cures that, and iterating then removes its effect on everything but the null space.
void CholeskyPreconditioner::factorise_fully(const System& system, Monitor& monitor) {
  // Both are relative to A_ii, and heuristic: a pivot carries the rounding errors of all the updates that
  // reach it, which are tens to thousands of times the unit roundoff.
  constexpr double rounding_pivot = 1e-13;
  constexpr std::array shifts{1e-14, 1e-11};
  if (precision_ == Precision::full) return;
  const auto factors_with = [&](double shift) { return factorise(system, {.shift = shift}, monitor); };
  if (!system.singular() && factors_with(0)) {
    if (factor_.smallest_pivot() < rounding_pivot) singular_in_ = Precision::full;
  } else if (std::ranges::any_of(shifts, factors_with)) {
    singular_in_ = Precision::full;
  } else if (system.precision == Precision::single && factors_with(energy_tolerance(Precision::single))) {
    singular_in_ = Precision::single;
  } else {
    throw Halt(Status::not_positive_definite,
               "the matrix is not positive definite: its Cholesky factorisation met a negative pivot");
  }
}

void CholeskyPreconditioner::solve(const System& system, std::span<Column* const> columns,
                                   std::size_t later_calls, Monitor& monitor) {
  if (precision_ != Precision::full && wants_single(system, columns, later_calls, monitor)) {
    if (!has_factor()) factorise_in_single(system, monitor);
    if (has_factor()) columns = solve_in_single(system, columns, monitor);
    if (columns.empty()) return;
    single_has_failed_ = factor_.cost().fits_in_memory();
  }
  factorise_fully(system, monitor);
  solve_in_double(system, columns, monitor);
}

bool CholeskyPreconditioner::wants_single(const System& system, std::span<Column* const> columns,
                                          std::size_t later_calls, const Monitor& monitor) const {
  if (system.singular() || single_has_failed_) return false;
  if (!factor_.cost().fits_in_memory()) return true;
  // A limit or a tolerance that only an exact factor could meet must not be missed for the sake of speed.
  const auto needs_exact_factor = [&](const Column* column) {
    constexpr double tightest_tolerance = 1e-13;  // heuristic: under this, rounding often ends a solve
    return monitor.iterations_left(*column) < 2 * most_iterations_in_single ||
           column->tolerance() < tightest_tolerance;
  };
  if (std::ranges::any_of(columns, needs_exact_factor)) return false;
  const FactorProblem problem = problem_of(system, factor_.cost(), accuracy_);
  const double extra = static_cast<double>(1 + later_calls) * problem.extra_work_in_single(columns.size());
  // As in the ski-rental problem, a factor is kept until it has wasted what a better one would cost.
  if (has_factor()) return std::max(work_lost_, extra) < problem.factor_work(Precision::full);
  return extra < problem.factor_work(Precision::full) - problem.factor_work(Precision::single);
}

void CholeskyPreconditioner::factorise_in_single(const System& system, Monitor& monitor) {
  // Heuristic: rounding in single precision can leave a pivot this large where a zero belongs.
  constexpr double least_pivot = 1e-5;
  work_lost_ = 0;
  if (!factorise(system, {.precision = Precision::single, .pivots = {.negative = least_pivot}}, monitor))
    return;
  if (accuracy_ == Accuracy::to_tolerance) return;
  precision_.reset();  // until the test has been passed
  if (monitor.set_up([&] { return refinement_converges(system, *this, monitor); }))
    precision_ = Precision::single;
}

// Returns the columns that are left for double precision, as they came.
std::span<Column* const> CholeskyPreconditioner::solve_in_single(const System& system,
                                                                 std::span<Column* const> columns,
                                                                 Monitor& monitor) {
  const FactorProblem problem = problem_of(system, factor_.cost(), accuracy_);
  PcgSolver pcg(system, *this);
  while (!columns.empty()) {
    const auto block = columns.first(pcg.prepare_block(columns.size()));
    std::vector<Buffer<double>> starts;
    for (const Column* column : block) starts.emplace_back(column->x().begin(), column->x().end());

    const double patience =
        factor_.cost().fits_in_memory() ? problem.iterations_worth_a_factor(columns.size()) : HUGE_VAL;
    double steps = 0;
    pcg.solve_block(block, monitor, [&](const ConvergenceHistory& history, const PcgOperator& /*op*/) {
      constexpr double first_forecast = 4;  // heuristic: a few outlying eigenvalues take as many steps
      return ++steps <= first_forecast || (steps < 2 * patience && history.remaining_iterations() < patience);
    });
    const auto all_converged = [&] { return std::ranges::all_of(block, &Column::has_converged); };
    if (!all_converged() || (accuracy_ == Accuracy::to_rounding &&
                             !(refine_to_rounding(system, *this, block, monitor) && all_converged()))) {
      for (std::size_t j = 0; j < block.size(); ++j) {
        block[j]->replace_x(starts[j]);
        block[j]->reopen();
      }
      break;
    }
    work_lost_ += problem.extra_work_in_single(block.size());
    columns = columns.subspan(block.size());
  }
  return columns;
}

// By iterative refinement. Where that stalls above rounding, as a shift can make it, PCG goes on.
void CholeskyPreconditioner::solve_in_double(const System& system, std::span<Column* const> columns,
                                             Monitor& monitor) {
  for (Column* column : columns) {
    if (singular_in_) column->suspect_null_space(*singular_in_);
  }
  // Heuristic: a region that is tied weakly enough for rounding to move it leaves a smaller pivot than this.
  constexpr double safe_pivot = 1e-9;
  const bool safe = !singular() && factor_.smallest_pivot() > safe_pivot;
  refine(*this, singular(), safe ? RegionTest::skip : RegionTest::step, columns, monitor);
  std::vector<Column*> stalled;
  for (Column* column : columns) {
    if (!column->has_stalled() || monitor.iterations_left(*column) == 0) continue;
    column->reopen();
    stalled.push_back(column);
  }
  PcgSolver(system, *this).solve(stalled, monitor);
}

void CholeskyPreconditioner::apply(std::span<const double> r, std::span<double> z) { factor_.solve(r, z); }

std::string CholeskyPreconditioner::description() const {
  return fmt::format("a Cholesky factorisation with {:.3g} entries{}", factor_.cost().entries,
                     precision_ == Precision::single ? " in single precision, and PCG" : "");
}

}  // namespace sscd::detail
