// Properties that must hold on random systems from many families, for each of the everyday methods and
// however the system is presented. Set SSCD_TEST_SEEDS to draw more of them.

#include <fmt/format.h>

#include <cmath>

#include "common/checks.hpp"
#include "common/families.hpp"

namespace sscd::test {
namespace {

enum class Guise { as_it_is, scaled, renumbered, beside_another };

// Solves the same system in another guise, and gives x for the original.
Solved solve_in_guise(const Sample& sample, Guise guise, const Options& options, Draw& draw) {
  const std::size_t n = sample.a.size();
  Vector b = sample.b;
  if (guise == Guise::scaled) {
    // Powers of two leave the exact solution as it is, and odd ones change the roundings of square roots.
    const double of_a = std::array{0x1p-601, -0x1p-100, 0x1p67, 0x1p500}[draw.whole(0, 3)];
    const double of_b = std::array{0x1p-300, 1.0, -0x1p83}[draw.whole(0, 2)];
    for (double& value : b) value *= of_b;
    Solved solved = solve(transformed(sample.a, [&](auto, auto, double v) { return of_a * v; }), b, options);
    for (double& value : solved.x) value *= of_a / of_b;
    return solved;
  }
  if (guise == Guise::renumbered) {
    const std::vector<std::size_t> position = random_permutation(n, draw.whole(0, 1000));
    for (std::size_t i = 0; i < n; ++i) b[position[i]] = sample.b[i];
    Solved solved = solve(in_units(sample.a, Vector(n, 1), position), b, options);
    const Vector moved = solved.x;
    for (std::size_t i = 0; i < n; ++i) solved.x[i] = moved[position[i]];
    return solved;
  }
  if (guise == Guise::as_it_is) return solve(sample.a, b, options);
  b.resize(n + 64, 1e-6);
  Solved solved = solve(side_by_side(sample.a, gallery::grid({8, 8})).matrix(), b, options);
  solved.x.resize(n);
  return solved;
}

class RandomSystems : public testing::TestWithParam<SampleFamily> {
 protected:
  // Calls prepare(sample, draw) for each seed, and the check that it returns on each solve of that sample. In
  // four seeds, every method meets every guise.
  template <class Prepare>
  static void for_all(Options options, const Prepare& prepare) {
    for (unsigned seed = 0; seed < seed_count(4); ++seed) {
      Draw draw(seed);
      Sample sample = GetParam().draw(draw);
      const auto check = prepare(sample, draw);
      for (std::size_t k = 0; k < everyday_methods.size(); ++k) {
        options.method = everyday_methods[k];
        SCOPED_TRACE(fmt::format("seed {}, {}, guise {}", seed, name(options.method), (seed + k) % 4));
        check(solve_in_guise(sample, static_cast<Guise>((seed + k) % 4), options, draw));
      }
    }
  }
};

class RandomDefinite : public RandomSystems {};
INSTANTIATE_TEST_SUITE_P(All, RandomDefinite, testing::ValuesIn(definite_families()),
                         testing::PrintToStringParamName());

TEST_P(RandomDefinite, TheErrorIsSmallAndIsEstimated) {
  for_all({.estimate_error = true}, [](const Sample& sample, Draw& /*draw*/) {
    return [exact = exact_solution(sample.a, sample.b)](const Solved& solved) {
      ASSERT_TRUE(solved.report.converged()) << solved.report.message;
      const double error = largest_error(solved.x, exact);
      EXPECT_LT(error, 1e-3);
      // The reference has three more digits than a double, so it cannot judge the error that rounding leaves.
      const double estimate = solved.report.estimated_error.value_or(-1);
      const double slack = solved.report.backward_error < 1e-14 ? 10 : 1;
      EXPECT_GT(estimate, 0.3 * error / slack);
      EXPECT_LT(estimate, 10 * error * slack);
    };
  });
}

class RandomSingular : public RandomSystems {};
INSTANTIATE_TEST_SUITE_P(All, RandomSingular, testing::ValuesIn(singular_families()),
                         testing::PrintToStringParamName());

TEST_P(RandomSingular, AConsistentSystemIsSolved) {
  for_all({}, [](Sample& sample, Draw& draw) {
    sample.b = times(sample.a, draw.normal(sample.b.size()));
    return [&](const Solved& solved) {
      EXPECT_TRUE(solved.report.converged()) << solved.report.message;
      EXPECT_LT(residual(sample.a, sample.b, solved.x), 1.01e-8);
    };
  });
}

TEST_P(RandomSingular, AnInconsistentSystemGetsTheLeastResidual) {
  for_all({}, [](const Sample& sample, Draw& /*draw*/) {
    return [&, in_range = orthogonal_to(sample.null_vectors, sample.b)](const Solved& solved) {
      EXPECT_EQ(solved.report.status, Status::inconsistent) << solved.report.message;
      EXPECT_LT(residual(sample.a, in_range, solved.x), 1e-4);
      EXPECT_NEAR(solved.report.relative_residual, distance(in_range, sample.b), 1e-7);
    };
  });
}

// An iteration that meets no negative curvature may converge, and its x must then be a solution.
TEST_P(RandomSingular, ASlightlyIndefiniteMatrixIsRefusedOrSolved) {
  for_all({}, [](Sample& sample, Draw& draw) {
    const double factor = 1 - draw.power_of_ten(-9, -3);
    sample.a = transformed(sample.a,
                           [&](std::size_t i, std::size_t j, double v) { return i == j ? factor * v : v; });
    return [&](const Solved& solved) {
      const bool solves = solved.report.converged() && solved.report.method != Method::direct;
      EXPECT_TRUE(solves || solved.report.status == Status::not_positive_definite) << solved.report.message;
      EXPECT_LT(residual(sample.a, sample.b, solved.x), solves ? 1.01e-8 : 1 + 1e-8);
    };
  });
}

}  // namespace
}  // namespace sscd::test
