// asscd: its kernels against the three sequences of Nesterov's method, its restarts, and its gain.

#include <sscd/theory.hpp>

#include <numbers>

#include "linalg/dense_algebra.hpp"
#include "linalg/prepare.hpp"
#include "plain_descent.hpp"
#include "support/parallel.hpp"

namespace sscd::test {
namespace {

// The iteration as docs/momentum.md writes it, from x = z = 0. probability(s) is that of drawing s.
template <class Direction, class Probability>
Vector plain_momentum(const Matrix& a, const Vector& b, std::size_t tau, const theory::MomentumRate& rate,
                      std::size_t iterations, const Direction& direction, const Probability& probability) {
  const double rho = rate.decrease(tau);
  Vector x(a.size());
  Vector z(a.size());
  for (std::size_t t = 0; t < iterations; ++t) {
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] = (x[i] + rho * z[i]) / (1 + rho);
      z[i] = (1 - rho) * z[i] + rho * x[i];
    }
    const Vector ay = times(a, x);
    for (std::size_t j = 0; j < tau; ++j) {
      const Vector s = direction(t * tau + j);
      const double step = rate.optimal_step(tau) / tau * (inner(s, b) - inner(s, ay)) / inner(s, times(a, s));
      const double step_in_z = step * probability(s) / (rho * rate.eta(tau));
      for (std::size_t i = 0; i < x.size(); ++i) {
        x[i] += step * s[i];
        z[i] += step_in_z * s[i];
      }
    }
  }
  return x;
}

TEST(Momentum, KernelsFollowTheFormula) {
  constexpr std::size_t n = 150;
  const Matrix a = ragged_matrix(n);
  const auto system = detail::prepare(a);
  const Vector b = right_side(a);
  const detail::ThreadScope threads(3);
  Vector uneven(n);
  for (std::size_t i = 0; i < n; ++i) uneven[i] = 1 + static_cast<double>(i % 3) / 2;
  for (const Directions& directions : {Directions(random_dense(n, 4)), two_clusters(n, 4).smallest(4)}) {
    const Dense dense = detail::to_dense(directions);
    const auto set = std::make_shared<const detail::DirectionSet>(*system, directions, 4);
    for (const Vector& coordinates : {Vector(n, 1), uneven}) {
      const detail::Distribution distribution(system, coordinates, set, {0.5, 1, 1.5, 2});
      const auto probability = [&](const Vector& s) {
        for (std::size_t j = 0; j < dense.columns; ++j) {
          if (std::ranges::equal(s, dense.column(j))) return distribution.direction_probabilities()[j];
        }
        return distribution.coordinate_probabilities()[std::ranges::find(s, 1) - s.begin()];
      };
      const theory::MomentumRate rate{1e-7, 0.03, 2.0 / n};
      // 2,400 draws are 16 passes, and so go past the end of an epoch.
      for (const std::size_t tau : {1, 7, 1200}) {
        detail::DescentParameters parameters{tau, rate.optimal_step(tau), 9};
        const std::size_t iterations = 2400 / tau + 2;
        const Vector expected = plain_momentum(a, b, tau, rate, iterations,
                                               drawn_from(distribution, parameters, dense), probability);
        for (const bool single : {false, true}) {
          parameters.single_precision = single;
          const auto descent = detail::make_momentum_descent(distribution, parameters, rate);
          EXPECT_LT(distance(descend_from_zero(*descent, b, iterations), expected), single ? 1e-4 : 1e-11)
              << "tau " << tau << ", sparse " << directions.sparse();
        }
      }
    }
  }
}

// With a σ that is 1,000 times too high and never lowered, the error would hardly move in this many passes.
TEST(Momentum, RecoversFromAnEigenvalueThatIsFarTooHigh) {
  constexpr std::size_t n = 200;
  const Matrix a = gallery::grid({n});
  const Vector solution(n, 1);
  const detail::Distribution distribution(detail::prepare(a), Vector(n, 1));
  const double lambda_1 = 1 - std::cos(std::numbers::pi / (n + 1));
  const theory::MomentumRate exact{lambda_1 / n / n, 2.0 / n, 1.0 / n};
  const auto iterations = static_cast<std::size_t>(exact.iterations(1e-12, 16));
  for (const double excess : {1, 4, 1000}) {
    const auto descent = detail::make_momentum_descent(distribution, {16, exact.optimal_step(16)},
                                                       {excess * exact.sigma, exact.lambda_max, exact.p_max});
    EXPECT_LT(distance(descend_from_zero(*descent, times(a, solution), iterations), solution), 1e-6)
        << excess;
  }
}

TEST(Momentum, MultipliesTheGainOfSpectralDirections) {
  const Matrix a = gallery::grid({90});
  const auto iterations = [&](Method method, std::size_t k) {
    const Report report = solve(a, {.method = method, .k = k, .tau = 4}).report;
    EXPECT_TRUE(report.converged());
    EXPECT_LT(report.iterations, report.predicted_iterations);
    return report.iterations;
  };
  const std::uint64_t both = iterations(Method::asscd, 3);
  EXPECT_LT(5 * both, iterations(Method::msscd, 3));
  EXPECT_LT(2 * both, iterations(Method::asscd, 0));
}

TEST(Momentum, PredictsWhatTheTheoryDoes) {
  const Matrix a = gallery::grid({40});
  Vector values;
  for (int j = 1; j <= 40; ++j) values.push_back(1 - std::cos(j * std::numbers::pi / 41));
  const theory::MomentumRate rate = theory::asscd_rate({values, values}, 4, Vector(40, 1));
  const Report report = solve(a, {.method = Method::asscd, .k = 4, .tau = 8}).report;
  EXPECT_NEAR(report.omega, rate.optimal_step(8), 1e-9);
  EXPECT_NEAR(report.predicted_iterations, rate.iterations(1e-16, 8), 1);
}

TEST(Momentum, StaysAtTheSolutionLongAfterReachingIt) {
  const Matrix a = gallery::grid({6, 5});
  const Solved solved = solve(a, {.method = Method::asscd, .tolerance = 0, .max_iterations = 20000});
  EXPECT_LT(distance(times(a, solved.x), right_side(a)), 1e-13);
}

}  // namespace
}  // namespace sscd::test
