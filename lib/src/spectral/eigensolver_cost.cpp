// The constants that were measured are in fitted_costs.hpp. Those here are heuristics. A wrong one costs
// time, but no accuracy.

#include "spectral/eigensolver_cost.hpp"

#include <algorithm>
#include <cmath>

#include "precondition/factor_precision.hpp"
#include "precondition/fitted_costs.hpp"
#include "spectral/lobpcg.hpp"

namespace sscd::detail {
namespace {

double entries_of_both(const EigenProblem& problem) {
  return static_cast<double>(problem.a.entries() + (problem.mass != nullptr ? problem.mass->entries() : 0));
}

// The fits are for six digits. This is the share of their iterations that the problem's tolerance needs, if
// `fixed_share` of them do not depend on it.
double share_for_tolerance(const EigenProblem& problem, double fixed_share) {
  const double digits = std::min(-std::log10(problem.tolerance), 12.0);
  return fixed_share + (1 - fixed_share) * digits / 6;
}

}  // namespace

double first_factor_work(const FactorCost& factor, const Csr& a) {
  const FactorProblem problem{factor, static_cast<double>(a.rows), static_cast<double>(a.entries())};
  return fitted::structure::per_entry * problem.entries + fitted::structure::per_row * problem.rows +
         problem.factor_work(Scalar::float64);
}

LanczosKind cheaper_lanczos(const FactorCost& factor, const EigenProblem& problem) {
  using enum LanczosKind;
  // For several pairs, a single vector needs further runs to find their copies, and loses even where the fit
  // says not.
  if (problem.count > 1) return block;
  return shift_invert_work(single_vector, factor, problem) < shift_invert_work(block, factor, problem)
             ? single_vector
             : block;
}

double shift_invert_work(LanczosKind kind, const FactorCost& factor, const EigenProblem& problem) {
  namespace block = fitted::block_shift_invert;
  namespace single = fitted::shift_invert;
  const auto k = static_cast<double>(problem.count);
  const auto work = [&](double per_factor_entry, double per_factor_entry_and_pair, double per_row,
                        double per_row_and_pair, double per_row_and_square) {
    return (per_factor_entry + per_factor_entry_and_pair * k) * factor.entries +
           (per_row + (per_row_and_pair + per_row_and_square * k) * k) * problem.a.rows;
  };
  return share_for_tolerance(problem, 0.65) *
         (kind == LanczosKind::block
              ? work(block::per_factor_entry, block::per_factor_entry_and_pair, block::per_row,
                     block::per_row_and_pair, block::per_row_and_square)
              : work(single::per_factor_entry, single::per_factor_entry_and_pair, single::per_row,
                     single::per_row_and_pair, single::per_row_and_square));
}

double lanczos_step_work(LanczosKind kind, double factor_entries, const EigenProblem& problem) {
  constexpr double panel_over_vector = 3;
  constexpr double per_row = 50;  // orthogonalisation against the least basis
  constexpr double per_row_and_pair = 3;
  return (kind == LanczosKind::block ? panel_over_vector : 1) *
         (fitted::solve::per_factor_entry * factor_entries + entries_of_both(problem) +
          (per_row + per_row_and_pair * static_cast<double>(problem.count)) * problem.a.rows);
}

double lobpcg_iteration_work(const EigenProblem& problem) {
  namespace fit = fitted::lobpcg_iteration;
  const auto block = static_cast<double>(lobpcg_block_size(problem.count));
  return block * (fit::per_entry_and_column * entries_of_both(problem) +
                  (fit::per_row_and_column + fit::per_row_and_square * block) * problem.a.rows);
}

double typical_lobpcg_work(const EigenProblem& problem) {
  namespace set_up = fitted::scalar_set_up;
  return set_up::per_entry * static_cast<double>(problem.a.entries()) + set_up::per_row * problem.a.rows +
         share_for_tolerance(problem, 0.2) * fitted::lobpcg_iterations * lobpcg_iteration_work(problem);
}

double density_work(const Csr& a, std::size_t steps) {
  constexpr double per_entry = 2;
  constexpr double per_row = 17;
  constexpr double per_step = 230;  // the Gauss rules
  const auto count = static_cast<double>(steps);
  return count * (per_entry * static_cast<double>(a.entries()) + per_row * a.rows + per_step * count);
}

double filter_work(const FilterPlan& plan, const Csr& a) {
  // For each column of the block, in each step of the filter:
  constexpr double per_entry = 0.17;
  constexpr double per_row = 1.15;
  // And once:
  constexpr double ritz_per_entry = 1.15;
  constexpr double ritz_per_row = 23;
  constexpr double ritz_per_row_and_column = 0.46;
  const auto block = static_cast<double>(plan.block);
  const auto entries = static_cast<double>(a.entries());
  return block * (static_cast<double>(plan.degree) * (per_entry * entries + per_row * a.rows) +
                  ritz_per_entry * entries + (ritz_per_row + ritz_per_row_and_column * block) * a.rows);
}

}  // namespace sscd::detail
