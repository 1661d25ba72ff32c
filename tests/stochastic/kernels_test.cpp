// The random numbers, and each tuned kernel against the paper's formula on the same draws.

#include "linalg/dense_algebra.hpp"
#include "linalg/prepare.hpp"
#include "plain_descent.hpp"
#include "stochastic/directions/approximate_inverse.hpp"
#include "stochastic/kernels/renumbered_descent.hpp"
#include "support/parallel.hpp"

namespace sscd::test {
namespace {

using detail::Index;

// x ← x + (ω/τ)·Σ s·sᵀ(b − Ax)/sᵀAs from x = 0, where direction(draw) gives s.
template <class Direction>
Vector plain_descent(const Matrix& a, const Vector& b, detail::DescentParameters parameters,
                     std::size_t iterations, const Direction& direction) {
  Vector x(a.size());
  for (std::size_t t = 0; t < iterations; ++t) {
    const Vector ax = times(a, x);
    for (std::size_t j = 0; j < parameters.tau; ++j) {
      const Vector s = direction(t * parameters.tau + j);
      const double step =
          parameters.omega / parameters.tau * (inner(s, b) - inner(s, ax)) / inner(s, times(a, s));
      for (std::size_t i = 0; i < x.size(); ++i) x[i] += step * s[i];
    }
  }
  return x;
}

TEST(RandomStream, MatchesThePublishedThreefryVector) {
  EXPECT_EQ(detail::RandomStream(0).bits(0), 0xc2b6e3a8c2c69865U);
  EXPECT_EQ(detail::RandomStream(0).bits(1), 0x6f81ed42f350084dU);
}

TEST(RandomStream, FillsAgreeWithSingleReadsAtAnyOffset) {
  const detail::RandomStream stream(3, 4);
  for (const std::size_t first : {0, 1, 1001}) {
    for (const std::size_t count : {1, 2, 37, 30000}) {
      Vector uniform(count);
      Vector gaussian(count);
      stream.fill_uniform(first, uniform);
      stream.fill_gaussian(first, gaussian);
      for (std::size_t i = 0; i < count; ++i) {
        ASSERT_EQ(uniform[i], stream.uniform(first + i));
        ASSERT_EQ(gaussian[i], stream.gaussian(first + i));
      }
    }
  }
}

TEST(RandomStream, GaussiansHaveTheRightMoments) {
  Vector g(100000);
  detail::RandomStream(1).fill_gaussian(0, g);
  const std::vector<std::pair<double, double>> mean_and_variance{{0, 1}, {1, 2}, {0, 15}, {3, 96}};
  for (std::size_t p = 0; p < 4; ++p) {
    double sum = 0;
    for (const double value : g) sum += std::pow(value, p + 1);
    EXPECT_NEAR(sum / 1e5, mean_and_variance[p].first, 4 * std::sqrt(mean_and_variance[p].second / 1e5));
  }
}

// Independent draws put a binomial count in any interval; fixed counts for the strata would have less
// variance.
TEST(Strata, GiveTheCountsOfIndependentDraws) {
  constexpr std::size_t tau = 4100;
  constexpr std::size_t batches = 1000;
  detail::Strata strata(tau);
  Vector uniforms(tau);
  for (const auto& interval : {std::pair(0.0, 0.5), {0.3, 0.4}, {0.9375, 1.0}}) {
    const double p = interval.second - interval.first;
    double sum = 0;
    double squares = 0;
    for (std::size_t t = 0; t < batches; ++t) {
      detail::RandomStream(1).fill_uniform(t * tau, uniforms);
      strata.toss(detail::RandomStream(2), t);
      strata.place(0, uniforms);
      const auto count = std::ranges::count_if(
          uniforms, [&](double u) { return u >= interval.first && u < interval.second; });
      const double z = (static_cast<double>(count) - p * tau) / std::sqrt(tau * p * (1 - p));
      sum += z;
      squares += z * z;
    }
    EXPECT_NEAR(sum / batches, 0, 4 * std::sqrt(1.0 / batches));
    EXPECT_NEAR(squares / batches, 1, 4 * std::sqrt(2.0 / batches));
  }
}

TEST(Distribution, DrawsInProportionToTheWeights) {
  const auto system = detail::prepare(gallery::grid({4}));
  const auto set = std::make_shared<const detail::DirectionSet>(*system, random_dense(4, 3), 3);
  for (const Vector& coordinates : {Vector{1, 1, 1, 1}, Vector{0.01, 2, 1.5, 0.49}}) {
    const Vector others{3, 0, 1};
    constexpr std::size_t count = 200000;
    detail::Draws draws(count);
    const auto directions = detail::Distribution(system, coordinates, set, others)
                                .draw(detail::RandomStream(5), 0, 0, count, draws);
    Vector seen(7);
    for (const Index row : draws.rows) seen[row] += row < 4 ? 1 : 0;
    for (const detail::Draws::Other other : directions) ++seen[4 + other.direction];
    for (std::size_t i = 0; i < 7; ++i) {
      const double expected = count * (i < 4 ? coordinates[i] : others[i - 4]) / 8;
      EXPECT_NEAR(seen[i], expected, 4 * std::sqrt(expected)) << i;
    }
  }
}

TEST(StochasticDescent, DiscreteDistributionsFollowTheFormula) {
  constexpr Index n = 150;
  const Matrix a = ragged_matrix(n);
  const auto system = detail::prepare(a);
  const Vector b = right_side(a);
  const detail::ThreadScope threads(3);
  for (const Directions& directions : {Directions(random_dense(n, 4)), two_clusters(n, 4).smallest(4)}) {
    const Dense dense = detail::to_dense(directions);
    const auto set = std::make_shared<const detail::DirectionSet>(*system, directions, 4);
    Vector favour_long_rows(n, 1);
    favour_long_rows[0] = 40;
    for (const Vector& coordinates : {Vector(n, 1), favour_long_rows, Vector()}) {
      const detail::Distribution distribution(system, coordinates, set, {1, 2, 3, 4});

      for (detail::DescentParameters parameters :
           {detail::DescentParameters{1, 1, 9}, {1, 0.01, 9}, {7, 1.5, 9}, {1500, 2, 9}}) {
        const auto direction = drawn_from(distribution, parameters, dense);
        const std::size_t iterations = parameters.omega == 1 ? 300 : 3000 / parameters.tau + 2;
        const Vector expected = plain_descent(a, b, parameters, iterations, direction);
        for (const bool single : {false, true}) {
          parameters.single_precision = single;
          const auto descent = detail::make_discrete_descent(distribution, parameters);
          EXPECT_LT(distance(descend_from_zero(*descent, b, iterations), expected), single ? 1e-4 : 1e-12)
              << "tau " << parameters.tau << ", sparse " << directions.sparse();
        }
      }
    }
  }
}

// Without its eigenvector, or with that in the wrong order, this many iterations would be far too few.
TEST(StochasticDescent, SolvesTheSameSystemWhenRenumbered) {
  constexpr std::size_t n = 300;
  const auto known = gallery::with_spectrum(gallery::clustered({{1, 1e-4, 1e-4}, {n - 1, 1, 2}}), 10 * n);
  const auto system = detail::prepare(known.matrix);
  const Vector solution = gallery::random_vector(n);
  Vector weights(n);
  for (std::size_t i = 0; i < n; ++i) weights[i] = system->diagonal(i);
  for (const Directions& u : {known.smallest(1), Directions(detail::to_dense(known.smallest(1)))}) {
    const detail::Distribution distribution(system, weights,
                                            std::make_shared<const detail::DirectionSet>(*system, u, 1), {1});
    const auto descent = detail::make_renumbered_descent(distribution, [](detail::Distribution renumbered) {
      return detail::make_discrete_descent(std::move(renumbered), {.single_precision = true});
    });
    EXPECT_LT(distance(descend_from_zero(*descent, times(known.matrix, solution), 90 * n), solution), 1e-9);
  }
}

TEST(StochasticDescent, ARowLongerThanTheQueueIsSummedWhole) {
  constexpr Index n = 30000;
  const Matrix a = ragged_matrix(n);
  const Vector b = right_side(a);
  Vector weights(n, 1);
  weights[0] = n;
  const detail::Distribution distribution(detail::prepare(a), weights);
  const Dense none;
  const auto direction = drawn_from(distribution, {}, none);
  EXPECT_LT(distance(descend_from_zero(*detail::make_discrete_descent(distribution, {}), b, 30),
                     plain_descent(a, b, {}, 30, direction)),
            1e-12);
  EXPECT_LT(distance(descend_from_zero(*detail::make_discrete_descent(distribution, {8}), b, 4),
                     plain_descent(a, b, {8}, 4, direction)),
            1e-12);
}

TEST(StochasticDescent, SampledDirectionsFollowTheFormula) {
  const Matrix a = ragged_matrix(70);
  const Vector b = right_side(a);
  const auto direction = [](std::uint64_t draw) { return gallery::random_vector(70, draw); };
  const Sampler sampler = [&](std::uint64_t /*seed*/, std::uint64_t draw, std::span<double> s) {
    std::ranges::copy(direction(draw), s.begin());
  };
  for (const detail::DescentParameters parameters : {detail::DescentParameters{1, 0.7}, {5, 2.5}}) {
    const auto descent = detail::make_sampler_descent(detail::prepare(a), sampler, parameters);
    EXPECT_LT(distance(descend_from_zero(*descent, b, 40), plain_descent(a, b, parameters, 40, direction)),
              1e-12);
  }
}

TEST(StochasticDescent, ImplicitConjugateDirectionsFollowTheFormula) {
  const Matrix a = gallery::grid({5, 4});
  const auto system = detail::prepare(a);
  const Vector b = right_side(a);
  const auto factor = std::make_shared<detail::Cholesky>(*system->a);
  ASSERT_TRUE(factor->factorise(*system->a));
  const auto direction = [&](std::uint64_t draw) {
    Vector s(20);
    s[static_cast<std::size_t>(20 * detail::RandomStream(0, detail::draw_stream).uniform(draw))] = 1;
    factor->solve_lt(s);
    return s;
  };
  const detail::DescentParameters parameters{1, 0.05};
  const auto descent = detail::make_conjugate_descent(system, factor, parameters);
  EXPECT_LT(distance(descend_from_zero(*descent, b, 900), plain_descent(a, b, parameters, 900, direction)),
            1e-12);
}

TEST(ApproximateInverse, IsExactWhenEveryEarlierRowIsANeighbour) {
  const Matrix a = gallery::with_spectrum(gallery::clustered({{12, 1, 1000}}), 144).matrix;
  const auto system = detail::prepare(a);
  const Dense s = detail::to_dense(detail::fsai_directions(*system->a, system->scale));
  for (std::size_t j = 0; j < 12; ++j) {
    const Vector image = times(a, s.column(j));
    for (std::size_t i = 0; i < j; ++i)
      EXPECT_NEAR(inner(s.column(i), image) / inner(s.column(j), image), 0, 1e-11);
  }
}

}  // namespace
}  // namespace sscd::test
