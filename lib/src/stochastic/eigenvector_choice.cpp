#include "stochastic/eigenvector_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "stochastic/directions/sparsify.hpp"
#include "stochastic/eigenvector_search.hpp"

namespace sscd::detail {
namespace {

// The k with the least predicted cost, among those that the known eigenvalues cover.
std::size_t cheapest_k(const SolveCost& cost, const theory::SpectrumEnds& ends) {
  // Heuristic: a larger k must save a tenth, so that k stops at a gap in the spectrum and does not drift on.
  constexpr double required_ratio = 0.9;
  std::size_t best = 0;
  double least = cost.with(ends.smallest, 0);
  for (std::size_t k = 1; k < ends.smallest.size(); ++k) {
    const double work = cost.with(ends.smallest, k);
    if (work >= required_ratio * least) continue;
    best = k;
    least = work;
  }
  return best;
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

  LowSpectrum found = asked ? find_eigenvectors(set_up, *asked) : find_paying_eigenvectors(set_up);
  const std::size_t seen = found.ends.smallest.size();
  if (found.source.empty()) {
    SpectralChoice choice{.description =
                              "with k = 0, since eigenvectors would cost more than they could save"};
    if (seen > 0) choice.estimate = RateEstimate{.rate = theory::sscd_rate(found.ends, 0)};
    return choice;
  }
  if (seen == 0) return {.description = "with k = 0, since the smallest eigenvectors are all null vectors"};
  const std::size_t k =
      asked ? std::min(*asked, seen - 1) : cheapest_k(SolveCost(set_up, found.ends.largest[0]), found.ends);
  if (!found.verified) return weigh_directions(set_up, found.vectors, k, "inexact eigenvectors");

  const System& system = *set_up.system;
  const auto sparse = set_up.size() < worth_sparsifying
                          ? std::nullopt
                          : sparsified(system.scale, found.vectors, std::span(found.ends.smallest).first(k));
  const std::string why = asked ? "" : fmt::format(" (predicted to be cheapest of 0 to {})", seen - 1);
  SpectralChoice choice{
      .directions = std::make_shared<const DirectionSet>(system, sparse ? *sparse : found.vectors, k),
      .beta = theory::optimal_family(found.ends, k).beta,
      .orthogonal = true,
      .cheap = found.filtered,
      .estimate = RateEstimate{.rate = theory::sscd_rate(found.ends, k), .singular = found.singular},
      .description = fmt::format("with k = {} {}eigenvectors{} from {}", k, sparse && k > 0 ? "sparse " : "",
                                 why, found.source)};
  if (asked && found.ends_at_cluster) {
    choice.left_out = *asked - k;
    choice.description += fmt::format(
        " (the other {} lie in a cluster above them, and would hardly be drawn)", choice.left_out);
  }
  return choice;
}

}  // namespace sscd::detail
