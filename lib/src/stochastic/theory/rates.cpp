// The rates that follow from A's eigenvalues alone. In the paper, Rate is Lemma 9, C_k and the optimal
// family are Theorem 8, and F_k is Theorem 10. The rates with momentum and of Gaussian directions are not in
// the paper.

#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/theory.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace sscd::theory {
namespace {

void check_ends(const SpectrumEnds& spectrum, std::size_t k) {
  if (k >= spectrum.smallest.size()) {
    throw Error(fmt::format("k = {} needs one more than k of the smallest eigenvalues, but there are {}", k,
                            spectrum.smallest.size()));
  }
  if (!(spectrum.trace > 0) || !std::isfinite(spectrum.trace)) throw Error("the trace must be positive");
  const auto finite = [](double value) { return std::isfinite(value); };
  for (const auto* end : {&spectrum.smallest, &spectrum.largest}) {
    if (!std::all_of(end->begin(), end->end(), finite) || !std::is_sorted(end->begin(), end->end()))
      throw Error("the eigenvalues must be finite and in increasing order");
  }
}

double largest_of(const SpectrumEnds& spectrum) {
  if (spectrum.largest.empty()) throw Error("the largest eigenvalue, or a bound on it, is missing");
  return spectrum.largest.back();
}

// Whether there are any, and all are positive and finite.
bool are_positive(std::span<const double> values) {
  return !values.empty() &&
         std::ranges::all_of(values, [](double value) { return value > 0 && std::isfinite(value); });
}

// The least t with margin·(1 − share)^t ≤ factor.
double iterations_to(double factor, double share, double margin) {
  if (!(factor >= 0)) throw Error("the factor on the error must not be negative");
  if (factor >= 1) return 0;
  if (share == 1) return 1;
  if (share == 0) return std::numeric_limits<double>::infinity();
  return std::ceil(std::log(factor / margin) / std::log1p(-share));
}

}  // namespace

double Rate::xi(std::size_t tau) const {
  if (tau == 0) throw Error("a mini-batch holds at least one direction");
  const double share = 1 / static_cast<double>(tau);
  return share + (1 - share) * lambda_max;
}

double Rate::optimal_step(std::size_t tau) const { return 1 / xi(tau); }

double Rate::decrease(std::size_t tau, std::optional<double> omega) const {
  const double step = omega.value_or(optimal_step(tau));
  if (!(step > 0 && step * xi(tau) < 2))
    throw Error(fmt::format("the step {} is outside the convergent range (0, {})", step, 2 / xi(tau)));
  return std::clamp(step * (2 - step * xi(tau)) * lambda_min, 0.0, 1.0);
}

double Rate::iterations(double factor, std::size_t tau, std::optional<double> omega) const {
  return iterations_to(factor, decrease(tau, omega), 1);
}

double c_k(const SpectrumEnds& spectrum, std::size_t k) {
  const std::vector<double> beta = optimal_family(spectrum, k).beta;
  return std::accumulate(beta.begin(), beta.end(), spectrum.trace);
}

double f_k(const SpectrumEnds& spectrum, std::size_t k, std::size_t tau) {
  return c_k(spectrum, k) * sscd_rate(spectrum, k).xi(tau);
}

Family optimal_family(const SpectrumEnds& spectrum, std::size_t k) {
  check_ends(spectrum, k);
  Family family{.beta = std::vector<double>(k)};
  for (std::size_t i = 0; i < k; ++i) family.beta[i] = spectrum.smallest[k] - spectrum.smallest[i];
  return family;
}

Rate sscd_rate(const SpectrumEnds& spectrum, std::size_t k) {
  return family_rate(spectrum, optimal_family(spectrum, k));
}

// W has A's eigenvectors, and the eigenvalues (αλ_i + β_i)/C_k, where β_i = 0 for those that are not drawn.
// See the proofs of Theorems 8 and 12.
Rate family_rate(const SpectrumEnds& spectrum, const Family& family) {
  const std::size_t k = family.beta.size();
  check_ends(spectrum, family.largest ? 0 : k);
  if (family.largest && spectrum.largest.size() < k)
    throw Error(fmt::format("the family needs the {} largest eigenvalues", k));
  const double total = std::accumulate(family.beta.begin(), family.beta.end(), family.alpha * spectrum.trace);
  const bool negative = std::any_of(family.beta.begin(), family.beta.end(), [](double b) { return b < 0; });
  if (!(family.alpha > 0) || negative || !std::isfinite(total))
    throw Error("alpha must be positive, and every beta finite and not negative");

  const auto drawn =
      family.largest ? std::span(spectrum.largest).last(k) : std::span(spectrum.smallest).first(k);
  double low = family.alpha * spectrum.smallest[family.largest ? 0 : k];
  double high = family.alpha * largest_of(spectrum);
  for (std::size_t i = 0; i < k; ++i) {
    low = std::min(low, family.alpha * drawn[i] + family.beta[i]);
    high = std::max(high, family.alpha * drawn[i] + family.beta[i]);
  }
  return {std::max(low / total, 0.0), std::min(high / total, 1.0)};
}

double MomentumRate::eta(std::size_t tau) const { return Rate{0, p_max}.xi(tau); }

double MomentumRate::optimal_step(std::size_t tau) const { return Rate{0, lambda_max}.optimal_step(tau); }

double MomentumRate::decrease(std::size_t tau) const {
  return std::sqrt(std::clamp(sigma * optimal_step(tau) / eta(tau), 0.0, 1.0));
}

double MomentumRate::iterations(double factor, std::size_t tau) const {
  return iterations_to(factor, decrease(tau), 2);
}

// W times the sum of the roots is A^½·diag(A)^(-1/2)·A^½ + Σ √β_i·u_i·u_iᵀ. Each term is bounded by itself.
MomentumRate asscd_rate(const SpectrumEnds& spectrum, std::size_t k, std::span<const double> diagonal) {
  if (!are_positive(diagonal)) throw Error("the diagonal must be positive and finite");
  const std::vector<double> beta = optimal_family({spectrum.smallest, spectrum.largest, 1}, k).beta;
  const auto add_root = [](double sum, double weight) { return sum + std::sqrt(weight); };
  const double roots = std::accumulate(
      beta.begin(), beta.end(), std::accumulate(diagonal.begin(), diagonal.end(), 0.0, add_root), add_root);
  const auto [low, high] = std::minmax_element(diagonal.begin(), diagonal.end());
  const double largest_beta = k > 0 ? beta[0] : 0;
  return {std::max(spectrum.smallest[k], 0.0) / roots / roots,
          std::min((largest_of(spectrum) / std::sqrt(*low) + std::sqrt(largest_beta)) / roots, 1.0),
          std::sqrt(std::max(*high, largest_beta)) / roots};
}

// nW has the eigenvalues of SᵀAS, which Gershgorin's theorem bounds. This is sharper than Theorem 15.
Rate conjugate_rate(std::size_t n, double epsilon) {
  if (n == 0 || !(epsilon >= 0)) throw Error("n must be positive, and epsilon not negative");
  const auto size = static_cast<double>(n);
  const double radius = std::min(epsilon, 1.0) * (size - 1);
  return {std::max(1 - radius, 0.0) / size, (1 + radius) / size};
}

// W's eigenvalues are E[λ_i z_i² / Σ λ_j z_j²] = ∫ λ_i/(1 + 2tλ_i) · Π (1 + 2tλ_j)^-½ dt over t > 0.
// In u = log t the integrand is smooth and decays at both ends, so the trapezoidal rule is exact to rounding.
Rate gaussian_rate(std::span<const double> eigenvalues) {
  if (!are_positive(eigenvalues)) throw Error("the eigenvalues must be positive and finite");
  const auto [low, high] = std::minmax_element(eigenvalues.begin(), eigenvalues.end());
  const double ratio = *low / *high;
  // The nodes cover −55 ≤ u ≤ 80. The integrand decays like e^u to the left and at least like e^(−u/2) to the
  // right, so both tails are below rounding error.
  constexpr int first_node = -220;
  constexpr int last_node = 320;
  constexpr double step = 0.25;  // heuristic: the rule's error falls exponentially in 1/step
  Rate rate{0, 0};
  for (int node = first_node; node <= last_node; ++node) {
    const double t = std::exp(step * node);
    double logarithm = 0;
    for (const double value : eigenvalues) logarithm += std::log1p(2 * t * (value / *high));
    const double weight = step * t * std::exp(-logarithm / 2);
    rate.lambda_min += weight * ratio / (1 + 2 * t * ratio);
    rate.lambda_max += weight / (1 + 2 * t);
  }
  return rate;
}

}  // namespace sscd::theory
