#pragma once

// The rates and optimal parameters of stochastic descent. A distribution of directions s acts through
// W = E[A^½ s sᵀ A^½ / sᵀAs], whose trace is 1. "Error" here is always the squared A-norm ‖x − x*‖²_A.
// Arguments that are out of range throw Error.

#include <sscd/dense.hpp>
#include <sscd/matrix.hpp>
#include <sscd/options.hpp>

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

namespace sscd::theory {

/// W's extreme eigenvalues, or bounds outside them, and all that follows from them for mini-batches of τ.
struct Rate {
  double lambda_min = 0;
  double lambda_max = 1;

  /// ξ(τ) = 1/τ + (1 − 1/τ)·λ_max. The method converges for 0 < ω < 2/ξ(τ).
  [[nodiscard]] double xi(std::size_t tau) const;
  /// ω = 1/ξ(τ).
  [[nodiscard]] double optimal_step(std::size_t tau) const;
  /// ω(2 − ωξ)·λ_min: an iteration removes at least this share of the expected error. ω defaults to the best.
  [[nodiscard]] double decrease(std::size_t tau = 1, std::optional<double> omega = {}) const;
  /// The iterations that suffice to multiply the expected error by `factor`; infinite if there is no
  /// decrease.
  [[nodiscard]] double iterations(double factor, std::size_t tau = 1, std::optional<double> omega = {}) const;
};

/// What the formulas need of A's eigenvalues λ_1 ≤ … ≤ λ_n, so that they serve at any n.
struct SpectrumEnds {
  std::vector<double> smallest;  ///< λ_1, λ_2, …: k + 1 of them for k spectral directions
  std::vector<double> largest;   ///< …, λ_n: an upper bound on λ_n will do, except for Family::largest
  double trace = 0;
};

/// C_k = (k + 1)·λ_{k+1} + λ_{k+2} + … + λ_n.
double c_k(const SpectrumEnds& spectrum, std::size_t k);

/// F_k = C_k/τ + (1 − 1/τ)·λ_n.
double f_k(const SpectrumEnds& spectrum, std::size_t k, std::size_t tau);

/// α = 1 and β_i = λ_{k+1} − λ_i: the best of the family, for every τ.
Family optimal_family(const SpectrumEnds& spectrum, std::size_t k);

/// The rate of `sscd` and `msscd`: λ_{k+1}/C_k and λ_n/C_k. With k = 0 it is that of `rcd` with diagonal
/// probabilities, and a bound on that of Gaussian directions.
Rate sscd_rate(const SpectrumEnds& spectrum, std::size_t k);

/// The rate of any D(α, β_1..β_k).
Rate family_rate(const SpectrumEnds& spectrum, const Family& family);

/// The rate of stochastic descent with Nesterov's momentum, for directions s that are drawn with
/// probabilities p_s. This bound is ours, and not the paper's; docs/momentum.md derives it.
struct MomentumRate {
  double sigma = 0;  ///< the least eigenvalue of Σ p_s²·A^½ s sᵀ A^½ / sᵀAs, or a bound below it
  double lambda_max = 1;  ///< that of W, or a bound above it
  double p_max = 1;       ///< the largest p_s

  /// η(τ) = 1/τ + (1 − 1/τ)·p_max.
  [[nodiscard]] double eta(std::size_t tau) const;
  /// ω = 1/ξ(τ), as without momentum.
  [[nodiscard]] double optimal_step(std::size_t tau) const;
  /// ρ = √(σω/η): after t iterations, the expected error is at most 2(1 − ρ)^t times the first.
  [[nodiscard]] double decrease(std::size_t tau = 1) const;
  /// The iterations that suffice to multiply the expected error by `factor`; infinite if there is no
  /// decrease.
  [[nodiscard]] double iterations(double factor, std::size_t tau = 1) const;
};

/// The rate of `asscd`, which has σ = λ_{k+1}/(Σ√A_ii + Σ√β_i)². `diagonal` is that of A, and the trace is
/// not used. λ_max is a bound, which is loose unless the diagonal is uniform.
MomentumRate asscd_rate(const SpectrumEnds& spectrum, std::size_t k, std::span<const double> diagonal);

/// A bound on the rate of n equally likely directions with v_iᵀAv_i = 1 and |v_iᵀAv_j| ≤ ε: (1 ∓ ε(n − 1))/n.
/// With ε = 0 it is the exact rate of `ssd` and `scond`.
Rate conjugate_rate(std::size_t n, double epsilon = 0);

/// The exact rate of standard normal directions, from all of A's eigenvalues.
Rate gaussian_rate(std::span<const double> eigenvalues);

/// x = SSᵀb, which solves Ax = b if SᵀAS = I. With ε as above, ‖x − x*‖_A ≤ ε(n − 1)·‖x*‖_A.
std::vector<double> closed_form(const Directions& s, std::span<const double> b);

// The functions below take n² memory and n³ time. They throw NotSpdError unless A is positive definite.

/// The largest n that they accept.
inline constexpr std::size_t dense_limit = 2000;
/// The largest n that optimal_probabilities accepts.
inline constexpr std::size_t optimal_probabilities_limit = 500;

/// The exact rate of directions drawn in proportion to `weights`, or uniformly if there are none.
/// λ_min is 0 if they do not span the space.
Rate directions_rate(const Matrix& a, const Directions& directions, std::span<const double> weights = {});

/// The same for the coordinate directions.
Rate coordinate_rate(const Matrix& a, std::span<const double> weights = {});

struct OptimalProbabilities {
  std::vector<double> probabilities;
  double lambda_min = 0;  ///< their λ_min(W) is at least this
  double gap = 0;         ///< the duality gap: no probabilities do better than (1 + gap)·lambda_min
};

/// The probabilities of the coordinates that maximise λ_min(W), by semidefinite programming.
OptimalProbabilities optimal_probabilities(const Matrix& a);

/// After t iterations of `issd`, the expected error is at most (1 − (1 − q)/n)^t times the first, plus
/// `floor`.
struct IssdBound {
  double q = 0;
  double floor = 0;  ///< r_0/(1 − q); infinite if q ≥ 1
};

/// The bound for n approximate eigenvectors, which are normalised and given their Rayleigh quotients.
IssdBound issd_bound(const Matrix& a, const Directions& eigenvectors, std::span<const double> solution);

}  // namespace sscd::theory
