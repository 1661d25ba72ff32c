#include "descent/trace.hpp"

#include <algorithm>
#include <cmath>

namespace sscd::detail {
namespace {

constexpr double outlier_gap = 40;  // neighbouring Ritz values of a continuous spectrum differ by under 10

}  // namespace

// T_jj = 1/α_j + β_j/α_{j−1} and T_{j,j−1} = −√β_j/α_{j−1}, where β_j = ρ_j/ρ_{j−1}.
DenseEigen Trace::ritz_pairs(std::size_t count) const {
  std::vector<double> diagonal;
  std::vector<double> subdiagonal;
  for (std::size_t j = 0; j < steps(); ++j) {
    diagonal.push_back(1 / alpha[j]);
    if (j == 0) continue;
    const double beta = rho[j] / rho[j - 1];
    diagonal.back() += beta / alpha[j - 1];
    subdiagonal.push_back(-std::sqrt(beta) / alpha[j - 1]);
  }
  return tridiagonal_eigen(std::move(diagonal), std::move(subdiagonal), std::min(count, steps()));
}

// Two estimates bound each other. The recent rate is hopeless on a plateau, which may end at any step. Chebyshev's
// rate for the smallest Ritz value θ, ½·ln(reduction)/√θ, is hopeful while θ is still falling, so it is doubled.
// A few values far below the rest do not set the rate: each only adds the logarithm of its distance to what is to go.
double Trace::remaining_iterations() const {
  constexpr std::size_t most_outliers = 3;
  if (steps() < 2) return 0;
  const double to_go = std::log(std::max(error.back() / std::max(target, 1e-16), 1.0));
  const std::size_t window = (steps() + 1) / 2;
  const double recent_rate = std::log(error[steps() - window] / error.back()) / static_cast<double>(window);
  const auto rate = [&](double theta) { return std::max(recent_rate, std::sqrt(std::max(theta, 1e-16))); };
  const std::vector<double> ritz = ritz_pairs(most_outliers + 1).values;
  double iterations = to_go / rate(ritz.empty() ? 0 : ritz[0]);
  for (std::size_t k = 1; k < ritz.size(); ++k) {
    if (!(ritz[k] > outlier_gap * ritz[k - 1])) continue;
    double extra = 0;
    for (std::size_t j = 0; j < k; ++j) extra += std::log(ritz[k] / std::max(ritz[j], 1e-16));
    iterations = std::min(iterations, (to_go + extra) / rate(ritz[k]));
  }
  return iterations;
}

std::optional<double> Trace::iterations_without_outliers() const {
  if (steps() < 2) return std::nullopt;
  const std::vector<double> ritz = ritz_pairs(32).values;
  for (std::size_t k = ritz.size(); k-- > 1;) {
    if (ritz[k] > outlier_gap * std::abs(ritz[k - 1])) return std::log(error[0] / std::max(target, 1e-16)) / std::sqrt(ritz[k]);
  }
  return std::nullopt;
}

}  // namespace sscd::detail
