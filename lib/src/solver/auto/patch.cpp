#include "solver/auto/patch.hpp"

#include <algorithm>
#include <cmath>

#include "krylov/pcg.hpp"
#include "krylov/plain_operator.hpp"
#include "linalg/long_rows.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

// The first rows of a breadth-first search that hold this many entries, scaled to a unit diagonal. Long
// rows are left out. Counts the rows that sum to zero in the whole matrix.
Csr patch_of(const System& system, Offset budget, Index& zero_sums) {
  constexpr double negligible_sum =
      1e-6;  // heuristic: of the diagonal entry; it allows for rounding to single precision
  const Csr& a = *system.a;
  Buffer<Index> rows;
  Buffer<Index> number(a.rows, -1);
  const LongRows long_rows(a);
  for (const Index i : long_rows.rows()) number[i] = a.rows;
  const auto reach = [&](Index i) {
    if (number[i] >= 0) return;
    number[i] = static_cast<Index>(rows.size());
    rows.push_back(i);
  };
  Index size = 0;
  Offset entries = 0;
  for (Index root = a.rows / 2; entries < budget && size < a.rows - std::ssize(long_rows.rows()); ++size) {
    for (; size == std::ssize(rows); root = (root + 1) % a.rows) reach(root);
    for_row(a, rows[size], [&](Index j, double /*value*/) { reach(j); });
    entries += a.offsets[rows[size] + 1] - a.offsets[rows[size]];
  }
  Csr patch{size, size, Buffer<Offset>(size + 1, 0), Buffer<Index>(entries), Buffer<double>(entries)};
  for (Index k = 0; k < size; ++k) {
    Offset next = patch.offsets[k];
    double sum = 0;
    for_row(a, rows[k], [&](Index j, double value) {
      sum += value;
      patch.columns[next] = number[j];
      patch.values[next] = value * system.scale[rows[k]] * system.scale[j];
      next += static_cast<Offset>(number[j] < size);
    });
    patch.offsets[k + 1] = next;
    zero_sums += static_cast<Index>(std::abs(sum) < negligible_sum * system.diagonal(rows[k]));
  }
  return patch;
}

double positive_share_of_patch(const Csr& patch) {
  double positive = 0;
  double all = 0;
  for (const double value : std::span(patch.values).first(patch.entries())) {
    positive += std::max(value, 0.0);
    all += std::abs(value);
  }
  return all > patch.rows ? std::max(positive - patch.rows, 0.0) / (all - patch.rows) : 0;
}

struct NoPreconditioner final : Preconditioner {
  void apply(std::span<const double> r, std::span<double> z) override { copy(r, z); }
};

// Runs CG until it shows an eigenvalue under the bound, or is unlikely to.
bool has_eigenvalue_below(const Csr& a, double bound) {
  constexpr double least_norm = 1e-2;  // heuristic: a small eigenvalue would hold the residual above this
  constexpr int most_steps = 20;       // heuristic: they resolve eigenvalues down to about 0.005
  const Buffer<double> ones(a.rows, 1.0);
  NoPreconditioner m;
  PlainOperator op([&a](auto x, auto y) { multiply(a, x, y); }, ones, m, 1);
  RandomStream(0).fill_gaussian(0, op.input(0));
  op.load();
  Pcg pcg(op);
  pcg.restart(LaneSet(1));
  for (int step = 1; step <= most_steps && pcg.lane(0).norm > least_norm; ++step) {
    pcg.iterate();
    if (!pcg.lane(0).running || RitzValues(pcg.lanczos(), step).count_below(bound) > 0) return true;
  }
  return false;
}

}  // namespace

Patch examine_patch(const System& system) {
  // Heuristics: the eigenvalue under which SSOR takes hundreds of iterations. It does better on diffusion,
  // where next to no entries off the diagonal are positive.
  constexpr double small_in_diffusion = 0.012;
  constexpr double small_elsewhere = 0.05;
  if (system.dominance >= small_elsewhere) return {};
  // Heuristics: a smaller patch of a shell may hold no soft mode, and a larger one only takes longer.
  constexpr Offset least_entries = 8000;
  constexpr Offset most_entries = 20000;
  constexpr Offset divisor = 40;
  Index zero_sums = 0;
  const Csr patch =
      patch_of(system, std::clamp(system.a->entries() / divisor, least_entries, most_entries), zero_sums);
  const double positive = positive_share_of_patch(patch);
  const double bound = positive > most_positive_in_diffusion ? small_elsewhere : small_in_diffusion;
  return {has_eigenvalue_below(patch, bound), positive, 2 * zero_sums > patch.rows};
}

}  // namespace sscd::detail
