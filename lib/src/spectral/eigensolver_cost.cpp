// All weights are heuristic. They are far above the counts of operations, because these kernels wait for
// memory and a factorisation does not. A wrong weight costs time, but no accuracy.

#include "spectral/eigensolver_cost.hpp"

#include "linalg/graph.hpp"
#include "spectral/lobpcg.hpp"

namespace sscd::detail {

double shift_invert_work(const FactorCost& cost, const EigenProblem& problem) {
  constexpr double per_factor_entry = 100;  // the two triangular solves
  constexpr double per_row = 1000;          // vector updates, and orthogonalisation against the least basis
  constexpr double per_row_and_pair = 120;  // orthogonalisation against the vectors that each pair adds
  constexpr double least_steps = 40;
  constexpr double steps_per_pair = 4;
  const auto count = static_cast<double>(problem.count);
  const double lanczos_step =
      per_factor_entry * cost.entries + (per_row + per_row_and_pair * count) * problem.a.rows;
  return cost.flops + (least_steps + steps_per_pair * count) * lanczos_step;
}

double ordering_work(const Csr& a) {
  constexpr double per_entry = 12000;
  return per_entry * static_cast<double>(a.entries());
}

double lobpcg_iteration_work(const EigenProblem& problem) {
  // For each column of the block:
  constexpr double per_entry = 60;           // the multigrid cycle and the products with A
  constexpr double per_row = 450;            // vector updates and copies
  constexpr double per_row_and_column = 30;  // inner products and combinations with the other columns
  const auto block = static_cast<double>(lobpcg_block_size(problem.count));
  const auto entries = static_cast<double>(problem.a.entries());
  return block * (per_entry * entries + (per_row + per_row_and_column * block) * problem.a.rows);
}

double typical_eigensolver_work(const Csr& a, std::size_t count) {
  constexpr double iterations = 12;  // of LOBPCG, which is about what shift-invert takes where it is chosen
  return iterations * lobpcg_iteration_work({.a = a, .count = count});
}

// Each level set is a separator, so the widest bounds the dense part of the factor.
std::size_t pairs_for_next_to_nothing(const Csr& a) {
  constexpr double negligible_work = 1e9;
  constexpr Index widest_separator = 400;
  std::size_t count = 0;
  while (typical_eigensolver_work(a, count + 1) < negligible_work) ++count;
  return count > 0 && !level_sets(a, widest_separator).order.empty() ? count : 0;
}

double density_work(const Csr& a, std::size_t steps) {
  constexpr double per_entry = 35;
  constexpr double per_row = 300;
  constexpr double per_step = 4000;  // the Gauss rules
  const auto count = static_cast<double>(steps);
  return count * (per_entry * static_cast<double>(a.entries()) + per_row * a.rows + per_step * count);
}

double filter_work(const FilterPlan& plan, const Csr& a) {
  // For each column of the block, in each step of the filter:
  constexpr double per_entry = 3;
  constexpr double per_row = 20;
  // And once:
  constexpr double ritz_per_entry = 20;
  constexpr double ritz_per_row = 400;
  constexpr double ritz_per_row_and_column = 8;
  const auto block = static_cast<double>(plan.block);
  const auto entries = static_cast<double>(a.entries());
  return block * (static_cast<double>(plan.degree) * (per_entry * entries + per_row * a.rows) +
                  ritz_per_entry * entries + (ritz_per_row + ritz_per_row_and_column * block) * a.rows);
}

}  // namespace sscd::detail
