// Our own experiment: spectral directions and Nesterov's momentum, apart and together.

#include <fmt/format.h>
#include <sscd/spectrum.hpp>

#include <cmath>

#include "experiment/study.hpp"

namespace sscd::app {

// The second difference has a uniform diagonal, so the bound with momentum is at its tightest.
Study with_momentum(const StudySettings& settings) {
  constexpr std::size_t n = 60;
  constexpr std::size_t k = 5;
  const Matrix a = gallery::grid({n});
  const std::vector<double> diagonal(n, 2);
  const Eigenpairs pairs = eigenpairs(a, {.count = n});
  const theory::SpectrumEnds ends{pairs.values, pairs.values, 2 * n};

  // x* = Σ u_i/√λ_i gives every eigenvector the same share of the first error.
  std::vector<double> solution(n);
  for (std::size_t j = 0; j < n; ++j) {
    const double weight = std::copysign(1 / std::sqrt(pairs.values[j]), pairs.vectors(0, j));
    for (std::size_t i = 0; i < n; ++i) solution[i] += weight * pairs.vectors(i, j);
  }

  const auto accelerated = [&](std::string label, std::size_t count) {
    return Contender{.label = std::move(label),
                     .options = {.method = Method::asscd, .k = count, .tau = 1},
                     .momentum = theory::asscd_rate(ends, count, diagonal)};
  };
  const Panel panel = measure({"1D Laplacian, n = 60", a, solution, 16'000, 200, 1e-6, 1e-8},
                              {{"rcd", {.method = Method::rcd}, theory::sscd_rate(ends, 0)},
                               {"sscd, k = 5", {.method = Method::sscd, .k = k}, theory::sscd_rate(ends, k)},
                               accelerated("asscd, k = 0", 0),
                               accelerated("asscd, k = 5", k)},
                              settings);
  return {
      .description = fmt::format(
          "Momentum: the 1D Laplacian with n = {}, one direction an iteration, and k = {} for sscd.\n"
          "This is not in the paper. Our claim: spectral directions and momentum (asscd) gain more together\n"
          "than either alone.",
          n, k),
      .panels = {panel},
      .figures = {{"", {chart_of(panel)}}}};
}

}  // namespace sscd::app
