#include "stochastic/eigenvector_search.hpp"

#include <sscd/spectrum.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include "stochastic/directions/energy.hpp"
#include "support/machine.hpp"

namespace sscd::detail {
namespace {

// Heuristic: up to this n, the dense eigensolver takes about a millisecond, so it always runs.
constexpr std::size_t trivial_spectrum = 100;

// Heuristic: the most that an eigensolver is first asked for, unless the density has resolved more.
constexpr std::size_t first_count = 32;

std::size_t most_eigenvectors(std::size_t n) {
  // Heuristics: they bound the time and memory of the eigensolver.
  constexpr std::size_t largest_k = 256;
  constexpr std::size_t most_bytes = std::size_t{2} << 30;
  constexpr std::size_t memory_divisor = 4;    // at most a quarter of the memory
  constexpr std::size_t vectors_per_pair = 7;  // the allowance for an eigenvector, its copies and workspace
  const std::size_t budget = std::min<std::size_t>(most_bytes, memory_limit() / memory_divisor);
  return std::clamp<std::size_t>(budget / (vectors_per_pair * sizeof(double) * n), 1,
                                 std::min(largest_k, n - 1));
}

// Drops the null vectors. The vectors are directions for x already.
LowSpectrum on_range(const RandomSetUp& set_up, const std::vector<double>& values, Dense vectors,
                     double largest, std::string source) {
  // An eigenvalue this far below the diagonal is zero: it is about 100 times the unit roundoff.
  constexpr double null_eigenvalue = 1e-14;
  std::size_t null = 0;
  for (; null < vectors.columns; ++null) {
    const double diagonal = set_up.options.scale ? 1 : diagonal_energy(*set_up.system, vectors.column(null));
    if (values[null] > null_eigenvalue * diagonal) break;
  }
  vectors.values.erase(vectors.values.begin(), vectors.values.begin() + null * vectors.rows);
  vectors.columns -= null;
  return {{{values.begin() + null, values.end()}, {largest}, set_up.trace()},
          std::move(vectors),
          std::move(source),
          null > 0};
}

// k + 1 pairs from the eigensolver of the options. `largest` bounds λ_n.
LowSpectrum by_eigensolver(const RandomSetUp& set_up, EigensolverChooser& chooser, std::size_t k,
                           double largest) {
  Spectrum found = chooser.find(std::min(set_up.size(), k + 1 + set_up.system->null_components.count));
  const std::string_view source =
      found.eigensolver == Eigensolver::automatic ? "the dense eigensolver" : name(found.eigensolver);
  LowSpectrum result = on_range(set_up, found.values, std::move(found.vectors), largest, std::string(source));
  result.verified = found.failure.empty();
  return result;
}

class EigenvectorSearch {
 public:
  explicit EigenvectorSearch(const RandomSetUp& set_up)
      : set_up_(set_up),
        null_(set_up.system->null_components.count),
        most_(most_eigenvectors(set_up.size())),
        chooser_(set_up.eigensolvers()),
        density_(chooser_.density()),
        cost_(set_up, density_.largest_bound()) {}

  LowSpectrum find(std::size_t k) {
    // Heuristic: the counts are uncertain, and a filter's last pairs may fall short.
    const std::size_t enough = null_ + k + 2 + k / 5;
    const auto suffices = [&](const FilterPlan& plan) {
      return plan.count > enough || reach_a_cluster(plan.count, plan.highest, plan.cut_off, k);
    };
    const Way best =
        may_choose() ? chooser_.cheapest(null_ + k + 1, most_, PairAccuracy::energy, suffices) : Way{};
    if (best.filter) {
      LowSpectrum found = by_filter(*best.filter);
      const std::vector<double>& values = found.ends.smallest;
      const std::size_t count = found.vectors.columns;
      found.ends_at_cluster =
          count > 0 && count < k && reach_a_cluster(count, values[count - 1], values[count], k);
      if (count >= k || found.ends_at_cluster) return found;
    }
    return by_eigensolver(set_up_, chooser_, k, density_.largest_bound());
  }

  LowSpectrum find_paying() {
    // Heuristic: the density may cost at most this share of a first eigensolve.
    constexpr double share_of_eigensolve = 0.4;
    Way best = chooser_.refine_while_cheap([&] { return cheapest_overall(true); },
                                           share_of_eigensolve * eigensolver_cost(first_count));
    if (best.filter) {
      LowSpectrum found = by_filter(*best.filter);
      if (!found.ends.smallest.empty()) return found;
      best = cheapest_overall(false);
    }
    return best.count > 0 ? grow(best.count) : without_vectors();
  }

 private:
  using Way = EigensolverChooser::Way;

  [[nodiscard]] double value_after(std::size_t k) const { return density_.estimate(null_ + k); }

  // The cost of making k dense directions and solving with them.
  [[nodiscard]] double predicted_solve(std::size_t k) const {
    const double last = k > 0 ? value_after(k - 1) : 0;
    return SolveCost::as_spectral(cost_.with_estimates(k, last / 2, value_after(k)));
  }

  [[nodiscard]] double eigensolver_cost(std::size_t k) {
    return chooser_.eigensolver_way(null_ + k + 1).work;
  }

  [[nodiscard]] bool may_choose() const { return set_up_.options.eigensolver == Eigensolver::automatic; }

  // Whether `count` eigenvalues up to `last` are followed by a cluster that begins at `next`, so that the
  // rest of the k would hardly raise λ_{k+1}. It takes a gap, or many eigenvalues, to tell a cluster from
  // noise.
  [[nodiscard]] bool reach_a_cluster(std::size_t count, double last, double next, std::size_t k) const {
    constexpr double little_gain = 1.25;  // heuristic
    return little_gain * next > density_.upper_estimate(null_ + k) &&
           (is_wide_gap(last, next) || 2 * count <= k);
  }

  // The way's count leaves the null vectors out, and its work includes the solves.
  [[nodiscard]] Way cheapest_overall(bool may_filter) {
    // A named eigensolver must run. So must one if the matrix is indefinite, to say so.
    const Way none = may_choose() && !density_.shows_indefinite() ? Way{predicted_solve(0)} : Way{};
    // Eigenvectors must pay even for the easiest b, which is the one that is modelled. Their number is chosen
    // for a more usual one. Heuristic: that takes about twice as many passes.
    constexpr double usual_passes = 2;
    Way best = none;
    double least = usual_passes * none.work;
    const auto consider = [&](std::size_t k, double finding, std::optional<FilterPlan> plan) {
      const double solving = predicted_solve(k);
      if (finding + solving >= none.work || finding + usual_passes * solving >= least) return;
      least = finding + usual_passes * solving;
      best = {finding + solving, k, plan};
    };
    for (std::size_t k = most_; k > 0; k = k * 2 / 3) {
      if (k <= first_count || density_.lower_bound(null_ + k) > 0)
        consider(k, eigensolver_cost(k), std::nullopt);
    }
    if (!may_filter) return best;
    for (const Way& way : chooser_.filters(most_, PairAccuracy::energy)) {
      const FilterPlan& plan = *way.filter;
      if (plan.count <= null_ || !(may_choose() || is_wide_gap(plan.highest, plan.cut_off))) continue;
      const std::size_t k = plan.count - null_;
      const bool is_needed = chooser_.may_need_filter(null_ + k + 1);
      consider(k, is_needed ? way.work : eigensolver_cost(k), is_needed ? way.filter : std::nullopt);
    }
    // A named eigensolver takes the filter's place, and goes as far as the gap that it would have reached.
    if (!may_choose()) best.filter.reset();
    return best;
  }

  LowSpectrum by_filter(const FilterPlan& plan) {
    FilteredPairs found = chooser_.run_filter(plan, most_, PairAccuracy::energy);
    std::vector<double>& values = found.pairs.values;
    if (values.empty()) return {};
    values.push_back(std::max(found.next, values.back()));
    LowSpectrum result = on_range(set_up_, values, std::move(found.pairs.vectors), density_.largest_bound(),
                                  "a Chebyshev filter");
    result.filtered = true;
    return result;
  }

  // Doubles the number of eigenpairs while that is predicted to save more than it costs.
  [[nodiscard]] LowSpectrum grow(std::size_t k) {
    for (;;) {
      LowSpectrum found = by_eigensolver(set_up_, chooser_, k, density_.largest_bound());
      const std::vector<double>& values = found.ends.smallest;
      const std::size_t more = std::min(2 * k, most_);
      if (more <= k || set_up_.runs_to_limit() || !found.verified) return found;
      if (values.size() > 1) {
        // The eigenvalues are taken to go on as a power of their rank, as on a mesh.
        constexpr double most_growth = 16;  // that of a beam
        const double growth = std::min(values.back() / values[(values.size() - 1) / 2], most_growth);
        const double next = std::max(growth * values.back(), density_.lower_bound(null_ + more));
        const double now = cost_.with(values, values.size() - 1);
        if (eigensolver_cost(more) >=
            SolveCost::as_spectral(now - cost_.with_estimates(more, next / 2, next)))
          return found;
      }
      k = more;
    }
  }

  [[nodiscard]] LowSpectrum without_vectors() const {
    constexpr double clear_of_rounding = 1e-5;  // of λ_n, in single precision
    constexpr double most_uncertainty = 2;  // heuristic: the predicted iterations may be off by this factor
    LowSpectrum result{.ends = {{}, {density_.largest_bound()}, set_up_.trace()}};
    const double first = value_after(0);
    if (null_ == 0 && most_uncertainty * density_.lower_bound(0) > first &&
        first > clear_of_rounding * density_.largest_bound())
      result.ends.smallest = {first};
    return result;
  }

  const RandomSetUp& set_up_;
  std::size_t null_;
  std::size_t most_;  // pairs
  EigensolverChooser chooser_;
  const SpectralDensity& density_;
  SolveCost cost_;
};

}  // namespace

LowSpectrum find_eigenvectors(const RandomSetUp& set_up, std::size_t k) {
  if (set_up.size() > trivial_spectrum || set_up.options.eigensolver != Eigensolver::automatic)
    return EigenvectorSearch(set_up).find(k);
  EigensolverChooser chooser = set_up.eigensolvers();
  return by_eigensolver(set_up, chooser, k,
                        set_up.mini_batch() ? set_up.spectrum(1, true).values[0] : set_up.trace());
}

LowSpectrum find_paying_eigenvectors(const RandomSetUp& set_up) {
  if (set_up.size() > trivial_spectrum) return EigenvectorSearch(set_up).find_paying();
  return find_eigenvectors(set_up, std::min(first_count, set_up.size() - 1));
}

}  // namespace sscd::detail
