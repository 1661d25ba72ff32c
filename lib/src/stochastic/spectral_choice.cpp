#include "stochastic/spectral_choice.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense_algebra.hpp"

namespace sscd::detail {
namespace {

// Rayleigh–Ritz on the span of the directions. It recovers any eigenvectors that the span contains, even
// from directions that mix them, and drops dependent directions.
Directions ritz_vectors(const RandomSetUp& set_up, const DirectionSet& set) {
  // Heuristic: an eigenvalue of the Gram matrix this far below its largest is too near rounding error to use.
  constexpr double dependent = 1e-12;
  const std::span<const double> scale = set_up.scale();
  Dense s(set_up.size(), set.size());
  Dense weighted(set_up.size(), set.size());
  for (std::size_t j = 0; j < set.size(); ++j) {
    std::ranges::copy(set.vector(j), s.column(j).begin());
    std::ranges::copy(set.image(j), weighted.column(j).begin());
  }
  const Dense energy = inner_products(s, weighted);
  for (std::size_t j = 0; j < set.size(); ++j) {
    for (std::size_t i = 0; i < s.rows; ++i)
      weighted(i, j) = scale.empty() ? s(i, j) : s(i, j) / scale[i] / scale[i];
  }
  return product(s, generalised_eigen(energy, inner_products(s, weighted), dependent).vectors);
}

}  // namespace

// For the k smallest eigenvectors, C_k·W has the eigenvalues λ_j + β_j and λ_{k+1}, …, λ_n. So with every
// β_j large, the estimate of C_k·λ_min(W) gives λ_{k+1}, and for other directions it serves in its place. A
// direction whose Rayleigh quotient exceeds that value gets β_j = 0.
SpectralChoice weigh_directions(const RandomSetUp& set_up, const Directions& directions, std::size_t count,
                                std::string_view kind) {
  constexpr std::size_t most_to_rotate = 512;  // heuristic: Rayleigh–Ritz costs O(nk²)
  if (count == 0) return {.description = "on the coordinates alone (k = 0)"};
  SpectralChoice choice{.directions =
                            std::make_shared<const DirectionSet>(*set_up.system, directions, count)};
  if (choice.directions->dense() && count <= most_to_rotate) {
    const Directions ritz = ritz_vectors(set_up, *choice.directions);
    choice.directions = std::make_shared<const DirectionSet>(*set_up.system, ritz, ritz.columns);
    choice.orthogonal = true;
  }
  const std::size_t k = choice.directions->size();
  const double trace = set_up.trace();
  // Tr A/(n − k) is at least λ_{k+1}.
  const double large_beta = trace / static_cast<double>(k < set_up.size() ? set_up.size() - k : 1);
  choice.beta.assign(k, large_beta);
  const RateEstimate best = set_up.estimate(spectral_distribution(set_up, choice));
  const double next_eigenvalue =
      std::min(large_beta, best.rate.lambda_min * (trace + static_cast<double>(k) * large_beta));

  const std::vector<double> quotients = choice.directions->rayleigh_quotients(set_up.scale());
  for (std::size_t j = 0; j < k; ++j)
    choice.beta[j] = quotients[j] > 0 ? std::max(next_eigenvalue - quotients[j], 0.0) : 0;
  const auto useful = std::ranges::count_if(choice.beta, [](double beta) { return beta > 0; });
  choice.description = fmt::format("with k = {} {}", k, kind);
  if (static_cast<std::size_t>(useful) < count) {
    choice.description +=
        fmt::format(" ({} of the {} are independent and of low enough energy to be drawn)", useful, count);
  }
  return choice;
}

SpectralChoice given_family(const RandomSetUp& set_up) {
  const Options& options = set_up.options;
  const Family& family = *options.family;
  const std::size_t k = family.beta.size();
  const bool given = !options.directions.empty();
  const auto valid = [](double weight) { return weight >= 0 && std::isfinite(weight); };
  if (!valid(family.alpha) || family.alpha == 0 || !std::ranges::all_of(family.beta, valid)) {
    throw Error("the family's alpha must be positive, and every beta finite and not negative");
  }
  const std::size_t expected = options.k.value_or(given ? options.directions.columns : k);
  if (k != expected) throw Error(fmt::format("the family has {} betas for {} directions", k, expected));
  if (given && family.largest)
    throw Error("the family's choice of eigenvectors would be ignored, since the directions are given");

  SpectralChoice choice{.beta = family.beta, .alpha = family.alpha};
  choice.directions = given ? std::make_shared<const DirectionSet>(*set_up.system, options.directions, k)
                            : std::make_shared<const DirectionSet>(
                                  *set_up.system, set_up.spectrum(k, family.largest).vectors, k);
  // Without scaling, the β refer to the caller's matrix, which the System holds times 2^exponent.
  for (double& beta : choice.beta) beta = std::ldexp(beta, options.scale ? 0 : set_up.system->exponent);
  choice.description = fmt::format("with the given weights for k = {} {}", k,
                                   given            ? "given directions"
                                   : family.largest ? "largest eigenvectors"
                                                    : "smallest eigenvectors");
  return choice;
}

Distribution spectral_distribution(const RandomSetUp& set_up, const SpectralChoice& choice) {
  std::vector<double> weights = set_up.diagonal();
  for (double& weight : weights) weight *= choice.alpha;
  return {set_up.system, std::move(weights), choice.directions, choice.beta};
}

}  // namespace sscd::detail
