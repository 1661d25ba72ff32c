#include "precondition/factor_precision.hpp"

#include <algorithm>

namespace sscd::detail {
namespace {

// Fitted to timings of the systems in docs/cholesky.md, on the Zen 3 machine of docs/performance.md.
constexpr double work_per_flop = 0.03;        // in double precision; single takes half
constexpr double work_per_entry_stored = 4;   // likewise; most of it is the first touch of the memory
constexpr double factor_work_per_entry = 10;  // of A, in either precision, like the next
constexpr double factor_work_per_row = 200;
constexpr double work_per_entry_solved = 1.7;
constexpr double solve_work_per_row = 40;
constexpr double solve_in_single = 0.8;  // against double
constexpr double column_in_block = 0.2;  // against one column alone
constexpr double vector_work_per_row = 15;
// With a factor in single precision: PCG's iterations, and those that a test and refinement add.
constexpr double iterations_to_tolerance = 4;
constexpr double iterations_to_rounding = 8;

double iteration_work(const FactorProblem& p, double columns) {
  return solve_in_single * p.solve_work(columns) + columns * (p.entries + vector_work_per_row * p.rows);
}

}  // namespace

double FactorProblem::factor_work(Precision precision) const {
  const double dense = work_per_flop * factor.flops + work_per_entry_stored * factor.entries;
  return (precision == Precision::single ? dense / 2 : dense) + factor_work_per_entry * entries +
         factor_work_per_row * rows;
}

double FactorProblem::solve_work(double columns) const {
  return (1 + column_in_block * (columns - 1)) *
         (work_per_entry_solved * factor.entries + solve_work_per_row * rows);
}

double FactorProblem::extra_work_in_single(double columns) const {
  const double iterations =
      accuracy == Accuracy::to_tolerance ? iterations_to_tolerance : iterations_to_rounding;
  return iterations * iteration_work(*this, columns) - solve_work(columns);
}

double FactorProblem::iterations_worth_a_factor(double columns) const {
  return std::min<double>(factor_work(Precision::full) / iteration_work(*this, columns),
                          most_iterations_in_single / 2.0);
}

}  // namespace sscd::detail
