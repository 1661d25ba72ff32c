#include "solver/plan.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/knob.hpp"

namespace sscd::detail {
namespace {

constexpr double never = std::numeric_limits<double>::infinity();
constexpr double block_discount = 0.4;  // what a column costs in a block, against one alone
constexpr double patience = 0.04;       // the share of a method's price to spend before moving to it

double in_blocks(double columns) { return columns <= 1 ? columns : std::max(1.5, block_discount * columns); }
double later_solves(const Evidence& e) { return in_blocks(e.columns_later) + e.solves_later; }
double all_solves(const Evidence& e) { return in_blocks(e.columns_now) + later_solves(e); }

double cost_to_carry_on(const Evidence& e) {
  if (e.stalled) return never;
  return e.iteration_work * (e.iterations_left * all_solves(e) + e.iterations_done * later_solves(e));
}

// Levels bring diffusion down to a fixed number of iterations. They gain less as more couplings are positive.
double cost_of_levels(const Evidence& e) {
  const double bytes = 50 * e.entries + 200 * e.rows;
  if (e.sweep_cost || bytes > 0.9 * e.memory) return never;
  const double pass = e.entries + 10 * e.rows;
  const double setup = pass * (e.local ? 1 : 2) * (e.block_size > 1 ? 150 : 60);
  const double sweeps = e.iterations_done + e.iterations_left;
  const double iterations = std::max(12.0, std::pow(sweeps, 0.45 + 0.55 * e.positive_share));
  return setup + 2.5 * pass * iterations * all_solves(e);
}

double cost_of_analysis(const Evidence& e) { return 60 * e.entries + 1200 * e.rows; }

double cost_of_factor(const Evidence& e, const FactorCost& factor) {
  if (!factor.fits_in_memory()) return never;
  const double columns = e.columns_now + e.columns_later;
  const double solves = std::max(1.0, 0.25 * columns) + e.solves_later;
  return 0.1 * factor.flops + 40 * factor.entries + 1000 * e.rows + 8 * factor.entries * solves;
}

// Before analysis: at least some fill, and then what a separator of this size causes in a mesh.
FactorCost guess_factor(const Evidence& e) {
  const double separator = e.separator.value_or(0);
  const double entries = 1.5 * e.entries + 2 * separator * separator;
  return {.flops = std::max(entries * entries / e.rows, 3 * separator * separator * separator), .entries = entries};
}

// Graphs that are nearly trees have wide fronts but little fill, so a long wait earns an analysis in any case.
Move approach_direct(const Evidence& e, double rival) {
  if (e.factor) {
    const double cost = cost_of_factor(e, *e.factor);
    const bool due = e.work_spent >= (e.stalled ? 0.1 : 1) * patience * cost;
    return cost < rival && due ? Move::factorise : Move::carry_on;
  }
  const double analysis = cost_of_analysis(e);
  if (e.stalled) return Move::analyse;
  const double guess = analysis + cost_of_factor(e, guess_factor(e));
  if (guess < rival && e.work_spent >= patience * guess) return e.separator ? Move::analyse : Move::find_separator;
  const double wait = e.local ? 3 : 15;  // minimum degree is slow on a graph without geometry
  return std::min(e.work_spent, rival) > wait * analysis ? Move::analyse : Move::carry_on;
}

}  // namespace

bool is_tiny(double rows) { return rows <= 200; }

Move next_move(const Evidence& e) {
  const double carry_on = cost_to_carry_on(e);
  const double levels = cost_of_levels(e);
  const double sweeps = e.has_levels ? e.sweep_cost.value_or(never) * all_solves(e) : never;
  const Move direct = approach_direct(e, std::min(carry_on, levels));
  if (knob("V", 0) > 0) fprintf(stderr, "plan: it %g left %.0f ms: spent %.2f carry %.2f levels %.2f analysis %.2f factor %.2f (sep %g fl %g lnz %g) pos %.2f bs %d -> %d\n", e.iterations_done, e.iterations_left, e.work_spent * 25e-8, carry_on * 25e-8, levels * 25e-8, cost_of_analysis(e) * 25e-8, cost_of_factor(e, e.factor.value_or(guess_factor(e))) * 25e-8, e.separator.value_or(0), e.factor.value_or(guess_factor(e)).flops, e.factor.value_or(guess_factor(e)).entries, e.positive_share, e.block_size, int(direct));
  if (direct != Move::carry_on) return direct;
  if (1.2 * levels < carry_on && (e.stalled || e.work_spent >= patience * levels)) {
    // Waiting for a cheaper factorisation beats building levels now.
    const double factor = e.factor ? cost_of_factor(e, *e.factor) : cost_of_analysis(e) + cost_of_factor(e, guess_factor(e));
    return factor < levels && !e.stalled ? Move::carry_on : Move::build_levels;
  }
  // The sweeps' cost was estimated early and so too low, unless they had finished a column.
  return e.has_levels && std::min(e.work_spent, carry_on) > 4 * sweeps ? Move::drop_levels : Move::carry_on;
}

}  // namespace sscd::detail
