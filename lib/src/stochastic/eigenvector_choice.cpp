#include "stochastic/eigenvector_choice.hpp"

#include <fmt/format.h>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <limits>
#include <utility>

#include "stochastic/directions/energy.hpp"
#include "stochastic/directions/sparsify.hpp"
#include "support/machine.hpp"

namespace sscd::detail {
namespace {

// The cost of all the expected solves by the bound of Lemma 1, in passes over the matrix. `rows_per_draw` is
// the mean cost of a draw, relative to that of a coordinate.
double passes_needed(const RandomSetUp& set_up, double lambda_min, double rows_per_draw) {
  constexpr double loosest_tolerance = 0.1;   // heuristic: a looser one would make every k look free
  constexpr double default_tolerance = 1e-8;  // that of Options, for a run without a tolerance
  const double tolerance = set_up.options.tolerance > 0
                               ? std::min(set_up.options.tolerance, loosest_tolerance)
                               : default_tolerance;
  const double draws = theory::Rate{lambda_min, 1}.iterations(tolerance * tolerance);
  return draws * rows_per_draw / static_cast<double>(set_up.size()) *
         static_cast<double>(set_up.options.expected_solves);
}

// The smallest eigenpairs on the range of A. A consistent system needs no steps along null vectors.
struct RangeSpectrum {
  RangeSpectrum(const RandomSetUp& set_up, std::size_t count) {
    // An eigenvalue this far below the diagonal is zero: it is about 100 times the unit roundoff.
    constexpr double null_eigenvalue = 1e-14;
    const std::size_t n = set_up.size();
    Spectrum found = set_up.spectrum(std::min(n, count + set_up.system->null_components.count));
    std::size_t null = 0;
    for (; null < found.values.size(); ++null) {
      const double diagonal =
          set_up.options.scale ? 1 : diagonal_energy(*set_up.system, found.vectors.column(null));
      if (found.values[null] > null_eigenvalue * diagonal) break;
    }
    singular = null > 0;
    verified = found.verified;
    eigensolver = found.eigensolver;
    ends = {{found.values.begin() + null, found.values.end()}, {found.values.back()}, set_up.trace()};
    vectors = std::move(found.vectors);
    vectors.values.erase(vectors.values.begin(), vectors.values.begin() + null * n);
    vectors.columns -= null;
  }

  theory::SpectrumEnds ends;
  Directions vectors;
  Eigensolver eigensolver;
  bool singular;
  bool verified;
};

struct CheapestK {
  std::size_t k = 0;
  double passes = std::numeric_limits<double>::infinity();
};

// The k with the least predicted cost, among those that the known eigenvalues cover.
CheapestK cheapest_k(const RandomSetUp& set_up, const theory::SpectrumEnds& ends) {
  // Heuristic: a larger k must save a tenth, so that k stops at a gap in the spectrum and does not drift on.
  constexpr double required_ratio = 0.9;
  const auto n = static_cast<double>(set_up.size());
  // The cost of a step along a dense eigenvector, relative to one along a coordinate.
  const double dense_step =
      (DirectionSet::step_overhead + 2 * DirectionSet::dense_entry_work * n) /
      (Distribution::row_overhead + static_cast<double>(set_up.system->a->entries()) / n);
  CheapestK best;
  for (std::size_t k = 0; k < ends.smallest.size(); ++k) {
    const double eigenvector_probability = 1 - ends.trace / theory::c_k(ends, k);
    const double passes = passes_needed(set_up, theory::sscd_rate(ends, k).lambda_min,
                                        1 + eigenvector_probability * (dense_step - 1));
    if (passes < required_ratio * best.passes) best = {k, passes};
  }
  return best;
}

// Doubles the number of computed eigenpairs for as long as the solve is predicted to cost far more than they
// do. Returns them and the cheapest k.
std::pair<RangeSpectrum, std::size_t> search_for_k(const RandomSetUp& set_up) {
  // Heuristics: they trade the time and memory of the eigensolver against the iterations that it may save.
  constexpr double passes_worth_a_pair = 1000;
  constexpr std::size_t first_limit = 32;
  constexpr std::size_t largest_k = 256;
  constexpr std::size_t most_bytes = std::size_t{2} << 30;
  constexpr std::size_t memory_divisor = 4;    // at most a quarter of the memory
  constexpr std::size_t vectors_per_pair = 7;  // the allowance for an eigenvector, its copies and workspace
  const std::size_t budget = std::min<std::size_t>(most_bytes, memory_limit() / memory_divisor);
  const std::size_t most =
      std::clamp<std::size_t>(budget / (vectors_per_pair * sizeof(double) * set_up.size()), 1, largest_k);
  for (std::size_t limit = std::min<std::size_t>(first_limit, most);; limit = std::min(2 * limit, most)) {
    RangeSpectrum spectrum(set_up, limit + 1);
    const CheapestK best = cheapest_k(set_up, spectrum.ends);
    const bool all_seen = limit == most || limit + 1 >= set_up.size();
    if (all_seen || set_up.runs_to_limit() ||
        best.passes < passes_worth_a_pair * static_cast<double>(limit)) {
      return {std::move(spectrum), best.k};
    }
  }
}

// The rate for k = 0, if that would finish the solve in about the time that it takes to find eigenvectors.
std::optional<RateEstimate> coordinates_suffice(const RandomSetUp& set_up) {
  // Heuristics: they trade the cost of this test against that of a needless eigensolve.
  constexpr std::size_t cheap_spectrum = 1000;  // up to this n, eigenvectors are always computed
  constexpr std::size_t steps = 80;             // of the Lanczos process
  constexpr double passes_of_an_eigensolve = 1000;
  if (set_up.size() <= cheap_spectrum || set_up.options.eigensolver != Eigensolver::automatic) return {};
  const RateEstimate alone =
      estimate_rate({set_up.system, set_up.diagonal()}, set_up.options.seed, set_up.monitor, steps);
  if (!alone.converged || passes_needed(set_up, alone.rate.lambda_min, 1) > passes_of_an_eigensolve)
    return {};
  return alone;
}

double largest_eigenvalue(const RandomSetUp& set_up) {
  const System& system = *set_up.system;
  return set_up.options.scale ? largest_eigenvalue_bound(scaled(*system.a, system.scale), set_up.options.seed)
                              : largest_eigenvalue_bound(*system.a, set_up.options.seed);
}

}  // namespace

SpectralChoice choose_eigenvectors(const RandomSetUp& set_up) {
  constexpr Index most_null_vectors = 256;         // heuristic: each must be computed, only to be dropped
  constexpr std::size_t worth_sparsifying = 2000;  // heuristic: below this n, dense steps are cheap enough
  const std::optional<std::size_t> asked = set_up.options.k;
  if (asked == 0U) return {.description = "on the coordinates alone (k = 0)"};
  if (set_up.system->null_components.count > most_null_vectors) {
    return {.description = "with k = 0, since the null space is too large to look past for eigenvectors"};
  }
  if (const auto alone = asked ? std::nullopt : coordinates_suffice(set_up)) {
    return {.estimate = alone,
            .description = "with k = 0, since eigenvectors would cost more than they could save"};
  }

  auto [spectrum, k] = asked ? std::pair(RangeSpectrum(set_up, *asked + 1), *asked) : search_for_k(set_up);
  const std::size_t seen = spectrum.ends.smallest.size();
  if (seen == 0) return {.description = "with k = 0, since the smallest eigenvectors are all null vectors"};
  k = std::min(k, seen - 1);
  if (!spectrum.verified) return weigh_directions(set_up, spectrum.vectors, k, "inexact eigenvectors");
  if (set_up.mini_batch()) spectrum.ends.largest = {largest_eigenvalue(set_up)};

  const System& system = *set_up.system;
  const auto sparse = set_up.size() < worth_sparsifying
                          ? std::nullopt
                          : sparsified(*system.a, system.scale, spectrum.vectors, k);
  const auto directions =
      std::make_shared<const DirectionSet>(system, sparse ? *sparse : spectrum.vectors, k);
  const std::string how = spectrum.eigensolver == Eigensolver::automatic
                              ? "the dense eigensolver"
                              : std::string(name(spectrum.eigensolver));
  const std::string why = asked ? "" : fmt::format(" (predicted to be cheapest of 0 to {})", seen - 1);
  return {
      .directions = directions,
      .beta = theory::optimal_family(spectrum.ends, k).beta,
      .estimate = RateEstimate{.rate = theory::sscd_rate(spectrum.ends, k), .singular = spectrum.singular},
      .description =
          fmt::format("with k = {} {}eigenvectors{} from {}", k, sparse && k > 0 ? "sparse " : "", why, how)};
}

}  // namespace sscd::detail
