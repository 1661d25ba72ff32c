#include "descent/trace.hpp"

#include <algorithm>
#include <cmath>

namespace sscd::detail {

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
double Trace::remaining_iterations() const {
  if (steps() < 2) return 0;
  const double to_go = std::log(std::max(error.back() / std::max(target, 1e-16), 1.0));
  const std::size_t window = (steps() + 1) / 2;
  const double recent_rate = std::log(error[steps() - window] / error.back()) / static_cast<double>(window);
  const std::vector<double> ritz = ritz_pairs(1).values;
  const double spectral_rate = std::sqrt(std::max(ritz.empty() ? 0 : ritz[0], 1e-16));
  return to_go / std::max(recent_rate, spectral_rate);
}

}  // namespace sscd::detail
