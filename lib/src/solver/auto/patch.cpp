#include "solver/auto/patch.hpp"

#include <algorithm>
#include <cmath>

#include "krylov/pcg.hpp"
#include "krylov/plain_operator.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

// The first rows of a breadth-first search that hold this many entries, scaled to a unit diagonal.
Csr patch_of(const System& system, Offset budget) {
  const Csr& a = *system.a;
  Buffer<Index> rows;
  Buffer<Index> number(a.rows, -1);
  const auto reach = [&](Index i) {
    if (number[i] >= 0) return;
    number[i] = static_cast<Index>(rows.size());
    rows.push_back(i);
  };
  Index size = 0;
  Offset entries = 0;
  for (Index root = a.rows / 2; entries < budget && size < a.rows; ++size) {
    for (; size == std::ssize(rows); root = (root + 1) % a.rows) reach(root);
    for_row(a, rows[size], [&](Index j, double /*value*/) { reach(j); });
    entries += a.offsets[rows[size] + 1] - a.offsets[rows[size]];
  }
  Csr patch{size, size, Buffer<Offset>(size + 1, 0), Buffer<Index>(entries), Buffer<double>(entries)};
  for (Index k = 0; k < size; ++k) {
    Offset next = patch.offsets[k];
    for_row(a, rows[k], [&](Index j, double value) {
      patch.columns[next] = number[j];
      patch.values[next] = value * system.scale[rows[k]] * system.scale[j];
      next += static_cast<Offset>(number[j] < size);
    });
    patch.offsets[k + 1] = next;
  }
  return patch;
}

double share_of_positive_ties(const Csr& patch) {
  double positive = 0;
  double all = 0;
  for (const double value : std::span(patch.values).first(patch.entries())) {
    positive += std::max(value, 0.0);
    all += std::abs(value);
  }
  return all > patch.rows ? std::max(positive - patch.rows, 0.0) / (all - patch.rows) : 0;
}

// Runs CG without a preconditioner until it shows an eigenvalue under a bound, or is unlikely to.
class EigenvalueTest final : public Preconditioner, public Pcg::Observer {
 public:
  EigenvalueTest(const Csr& a, double bound)
      : bound_(bound),
        ones_(a.rows, 1.0),
        op_([&a](auto x, auto y) { multiply(a, x, y); }, ones_, *this, 1),
        pcg_(op_, lanczos_) {
    RandomStream(0).fill_gaussian(0, op_.input(0));
    op_.load();
    pcg_.restart(LaneSet(1));
    pcg_.run(*this);
  }

  [[nodiscard]] bool found() const { return found_; }

 private:
  void apply(std::span<const double> r, std::span<double> z) override { copy(r, z); }
  bool before_step() override {
    constexpr double least_squared_residual = 1e-4;  // heuristic: a small eigenvalue would hold it above this
    return lanczos_.rho.back() > least_squared_residual;
  }
  bool after_step(const LineSearch& /*line*/) override {
    constexpr std::size_t most_steps = 20;  // heuristic: they resolve eigenvalues down to about 0.005
    const bool broke_down = !pcg_.lane(0).running;
    found_ = broke_down || RitzValues(lanczos_, lanczos_.steps()).count_below(bound_) > 0;
    return !found_ && lanczos_.steps() < most_steps;
  }

  double bound_;
  Buffer<double> ones_;
  PlainOperator op_;
  LanczosMatrix lanczos_;
  Pcg pcg_;
  bool found_ = false;
};

}  // namespace

Patch examine_patch(const System& system) {
  // Heuristics: a smaller patch of a shell may hold no soft mode, and a larger one only takes longer.
  constexpr Offset least_entries = 8000;
  constexpr Offset most_entries = 20000;
  constexpr Offset divisor = 40;
  const Csr patch = patch_of(system, std::clamp(system.a->entries() / divisor, least_entries, most_entries));
  // Heuristics: the eigenvalue under which SSOR takes hundreds of iterations. It does better on diffusion,
  // where next to no ties are positive.
  constexpr double small_in_diffusion = 0.012;
  constexpr double small_elsewhere = 0.05;
  const double positive = share_of_positive_ties(patch);
  const double bound = positive > most_positive_in_diffusion ? small_elsewhere : small_in_diffusion;
  return {EigenvalueTest(patch, bound).found(), positive};
}

}  // namespace sscd::detail
