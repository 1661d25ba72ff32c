#include "solver/auto/cost_model.hpp"

#include <algorithm>
#include <cmath>

#include "precondition/factor_precision.hpp"
#include "precondition/ssor/ssor.hpp"

namespace sscd::detail {
namespace {

// Unless it says otherwise, each constant was fitted to timings of the systems in docs/performance.md, on the
// Zen 3 machine described there.

// A cost that is linear in the size of the matrix.
struct LinearCost {
  [[nodiscard]] double operator()(const Evidence& e) const {
    return fixed + per_entry * e.entries + per_row * e.rows;
  }

  double fixed = 0;
  double per_entry = 0;
  double per_row = 0;
};

// PCG.
constexpr LinearCost ssor_iteration{.per_entry = 1, .per_row = pcg_work_per_row};
constexpr double column_in_block = 0.2;  // against one column alone
constexpr double smallest_block = 1.5;   // likewise, for a block with few of its lanes in use

// Multigrid.
constexpr LinearCost multigrid_set_up{.fixed = 2e6, .per_entry = 110, .per_row = 550};
constexpr LinearCost multigrid_bytes{.per_entry = 40, .per_row = 150};  // the peak of a whole solve
constexpr double usable_memory = 0.9;                                   // heuristic
constexpr double v_cycle_in_ssor_iterations = 2.5;
constexpr double iterations_on_diffusion = 13;
constexpr double iterations_without_geometry = 40;  // or on a graph that is close to a tree
// On a hard system, multigrid divides SSOR's iterations by (mesh width)/8, and by at least 1.5.
constexpr double mesh_width_per_gain = 8;
constexpr double least_multigrid_gain = 1.5;
// A system counts as hard in proportion as its share of positive couplings goes from 0.05 to 0.25.
constexpr double hardness_per_positive_share = 5;

// The direct method. The cost of its numerical work is in factor_precision.hpp.
constexpr LinearCost ordering_and_analysis{.per_entry = 15, .per_row = 300};
constexpr double minimum_degree_per_row = 500;  // on top of that, for a mesh; a tree needs none
constexpr LinearCost flops_worth_dissecting{.fixed = 4e9, .per_row = 5e4};  // against the separator's cube
constexpr double dissection_in_orderings = 2.5;
constexpr LinearCost symbolic_structure{.per_entry = 8, .per_row = 150};
// PCG gains more from threads than the direct method, much of whose analysis is serial.
constexpr double serial_penalty = 1.7;

// Before the analysis, a factor is judged by the separator s: under nested dissection it has about c·s²
// entries near the root, and takes c·s³ flops (George 1973).
constexpr double regular_mesh_fill = 2;  // c for a regular mesh
constexpr double least_fill = 0.15;      // c for the most favourable irregular one
constexpr double factor_entries_per_entry = 1.5;

// A mesh has about one independent cycle for each unknown. A graph with under half of that is on the way to
// a tree. This runs from 0 for a tree to 1.
double likeness_to_mesh(const Evidence& e) {
  const double edges = (e.entries - e.rows) / 2;
  const double cycles = edges - e.rows + 1;
  return std::clamp(2 * cycles / e.rows, 0.0, 1.0);
}

double in_blocks(double columns) {
  return columns <= 1 ? columns : std::max(smallest_block, column_in_block * columns);
}

double later_solves(const Evidence& e) { return in_blocks(e.columns_later) + e.solves_later; }

// Of the numerical factorisation and all the solves with it.
double cost_of_factor(const Evidence& e, const FactorCost& factor) {
  if (!factor.fits_in(e.memory, Precision::single)) return never;
  const FactorProblem problem{factor, e.rows, e.entries};
  const double columns = e.columns_now + e.columns_later;
  const double solves = problem.solve_work(columns) + e.solves_later * problem.solve_work(1);
  const double in_single = problem.factor_work(Precision::single) + problem.extra_work_in_single(columns) +
                           e.solves_later * problem.extra_work_in_single(1);
  const double in_double = factor.fits_in(e.memory) ? problem.factor_work(Precision::full) : never;
  return serial_penalty * (symbolic_structure(e) + std::min(in_single, in_double) + solves);
}

double cost_of_direct(const Evidence& e, double fill) {
  if (e.factor) return cost_of_factor(e, *e.factor);
  const double s = effective_separator(e);
  const double entries = factor_entries_per_entry * e.entries + fill * s * s + e.rows * std::log2(1 + s);
  const double flops = std::max(entries * entries / e.rows, fill * s * s * s);
  return cost_of_analysis(e) + cost_of_factor(e, {.flops = flops, .entries = entries});
}

}  // namespace

double all_solves(const Evidence& e) { return in_blocks(e.columns_now) + later_solves(e); }

double cost_of_ssor_iteration(const Evidence& e) { return ssor_iteration(e); }

// Diffusion on a small mesh has a hard patch too, but is soon solved.
double slow_ssor_iterations(const Evidence& e) {
  // Heuristics: the least number, and that for each unknown along the side of a cube or of a square.
  constexpr double least = 300;
  constexpr double per_side_of_cube = 14;
  constexpr double per_side_of_square = 2;
  const bool is_diffusion_on_mesh =
      e.positive_share <= most_positive_in_diffusion && likeness_to_mesh(e) == 1;
  const double iterations = std::max(least, per_side_of_cube * std::cbrt(e.rows));
  return is_diffusion_on_mesh ? std::min(iterations, per_side_of_square * std::sqrt(e.rows)) : iterations;
}

double cost_to_carry_on(const Evidence& e) {
  if (e.stalled) return never;
  const double later = std::min(e.iterations_done + e.iterations_left, e.iterations_if_deflated);
  return e.iteration_work * (e.iterations_left * in_blocks(e.columns_now) + later * later_solves(e));
}

// Multigrid brings diffusion down to a fixed number of iterations. With positive couplings or several
// unknowns to a node, as in elasticity, it divides SSOR's count by a factor that grows with the mesh, and on
// a graph without geometry not at all.
double cost_of_multigrid(const Evidence& e) {
  if (e.ssor_cost || multigrid_bytes(e) > usable_memory * e.memory) return never;
  const double gain = e.local ? std::max(least_multigrid_gain, std::cbrt(e.rows) / mesh_width_per_gain) : 1;
  const double hardness =
      e.node_size > 1
          ? 1
          : std::clamp(hardness_per_positive_share * (e.positive_share - most_positive_in_diffusion), 0.0,
                       1.0);
  const double iterations =
      std::max(e.local && likeness_to_mesh(e) == 1 ? iterations_on_diffusion : iterations_without_geometry,
               hardness * (e.iterations_done + e.iterations_left) / gain);
  return multigrid_set_up(e) + v_cycle_in_ssor_iterations * ssor_iteration(e) * iterations * all_solves(e);
}

double cost_of_analysis(const Evidence& e) {
  const double ordering = ordering_and_analysis(e) + minimum_degree_per_row * likeness_to_mesh(e) * e.rows;
  const bool is_dissected = std::pow(effective_separator(e), 3) > flops_worth_dissecting(e);
  return serial_penalty * ordering * (is_dissected ? dissection_in_orderings : 1);
}

double likely_cost_of_direct(const Evidence& e) { return cost_of_direct(e, regular_mesh_fill); }

double least_cost_of_direct(const Evidence& e) { return cost_of_direct(e, least_fill); }

// A tree factors without fill, however wide it is.
double effective_separator(const Evidence& e) { return e.separator.value_or(0) * likeness_to_mesh(e); }

// A 3D mesh has level sets of about n^(2/3) rows, which is below this for every n.
double widest_mesh_separator(const Evidence& e) {
  constexpr LinearCost bound{.fixed = 1000, .per_row = 0.125};
  return bound(e);
}

}  // namespace sscd::detail
