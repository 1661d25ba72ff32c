// asscd against its exact expected error, and that against the bound of docs/momentum.md.

#include <gtest/gtest.h>
#include <sscd/theory.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include "stochastic/theory/exact.hpp"

namespace exact {
namespace {

struct Accelerated {
  Accelerated(const Problem& problem, std::size_t k, std::size_t tau)
      : moves(family_moves(problem, paper_family(problem, k))) {
    double roots = 0;
    double largest = 0;
    for (Move& move : moves) {
      move.weight = std::sqrt(move.weight);
      roots += move.weight;
      largest = std::max(largest, move.weight);
    }
    const double share = 1 / static_cast<double>(tau);
    const double omega = 1 / (share + (1 - share) * largest_of_w(moves));
    const double eta = share + (1 - share) * largest / roots;
    parameters = {tau, omega, std::sqrt(problem.lambda[k] * omega / eta) / roots, eta};
  }

  Moves moves;
  Acceleration parameters{};
};

constexpr std::array<std::pair<std::size_t, std::size_t>, 4> ks_and_taus{{{0, 1}, {0, 4}, {2, 1}, {3, 4}}};

Problem three_scales() { return Problem({0.2, 1, 3, 10, 30, 50, 70, 100}); }

TEST(MeanError, AsscdForEachKAndTau) {
  const Problem p = three_scales();
  for (const auto& [k, tau] : ks_and_taus) {
    const Accelerated method(p, k, tau);
    const std::size_t every = tau == 1 ? 10 : 3;
    EXPECT_LT(sample(p, {.method = sscd::Method::asscd, .k = k, .tau = tau}, every)
                  .deviation(expected_accelerated_errors(p, method.moves, 4 * every, method.parameters)),
              agreement)
        << "k = " << k << ", tau = " << tau;
  }
}

TEST(MeanError, AWrongMomentumFails) {
  const Problem p = three_scales();
  const Accelerated method(p, 2, 4);
  const Sample measured = sample(p, {.method = sscd::Method::asscd, .k = 2, .tau = 4}, 5);
  const auto deviation = [&](Acceleration parameters) {
    return measured.deviation(expected_accelerated_errors(p, method.moves, 20, parameters));
  };
  const auto [tau, omega, rho, eta] = method.parameters;
  EXPECT_LT(deviation(method.parameters), agreement);
  EXPECT_GT(deviation({tau, 0.85 * omega, rho, eta}), agreement);
  EXPECT_GT(deviation({tau, omega, 2 * rho, eta}), agreement);
  EXPECT_GT(deviation({tau, omega, rho, 1.3 * eta}), agreement);
}

TEST(MomentumBound, HoldsAndIsWithinAFactorOfTwoInTheExponent) {
  const Problem p = three_scales();
  for (const auto& [k, tau] : ks_and_taus) {
    const Accelerated method(p, k, tau);
    const double rho = method.parameters.rho;
    const auto iterations = static_cast<std::size_t>(12 / rho);
    const Vector errors = expected_accelerated_errors(p, method.moves, iterations, method.parameters);
    for (std::size_t t = 0; t <= iterations; ++t) ASSERT_LE(errors[t], 2 * std::pow(1 - rho, t)) << t;
    EXPECT_GT(errors[iterations] / errors[iterations / 2], std::pow(1 - rho, iterations + 1));

    const auto rate = sscd::theory::asscd_rate({p.lambda, p.lambda}, k, diagonal(p));
    EXPECT_GE(rate.lambda_max, largest_of_w(method.moves));
    EXPECT_NEAR(rate.eta(tau), method.parameters.eta, 1e-14);
    EXPECT_NEAR(rate.decrease(tau) / rho, std::sqrt(rate.optimal_step(tau) / method.parameters.omega), 1e-12);
  }
}

TEST(MomentumBound, HasTheValuesWorkedOutByHand) {
  // √β = 0.4, so the roots add up to 4.4.
  const auto rate = sscd::theory::asscd_rate({{0.09, 0.25}, {1.8}}, 1, Vector(4, 1));
  EXPECT_DOUBLE_EQ(rate.decrease(1), 0.5 / 4.4);
  EXPECT_DOUBLE_EQ(rate.optimal_step(2), 4.0 / 3);
  EXPECT_DOUBLE_EQ(rate.eta(2), 0.5 + 0.5 / 4.4);
  EXPECT_EQ(rate.iterations(1e-3), 64);  // 2·(1 − 0.5/4.4)^63 = 1.001e-3
  EXPECT_THROW(sscd::theory::asscd_rate({{1}, {2}}, 0, Vector{1, 0}), sscd::Error);
  EXPECT_THROW(sscd::theory::asscd_rate({{1}, {2}}, 1, Vector{1, 1}), sscd::Error);
}

}  // namespace
}  // namespace exact
