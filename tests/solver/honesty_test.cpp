// What must hold for every method: success means a small true residual, and every other ending names its
// cause.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "common/awkward.hpp"

namespace sscd::test {
namespace {

class AnyMethod : public testing::TestWithParam<Method> {
 protected:
  static Options options() { return {.method = GetParam()}; }
};
INSTANTIATE_TEST_SUITE_P(All, AnyMethod, testing::ValuesIn(methods().begin(), methods().end()), method_label);

// Those that need no n² work, on matrices too large for `auto` to factor at once.
class SparseMethod : public AnyMethod {};
INSTANTIATE_TEST_SUITE_P(All, SparseMethod,
                         testing::Values(Method::automatic, Method::sweep, Method::multilevel, Method::direct,
                                         Method::rcd, Method::sscd, Method::msscd, Method::asscd),
                         method_label);

class FastMethod : public AnyMethod {};
INSTANTIATE_TEST_SUITE_P(All, FastMethod, testing::ValuesIn(everyday_methods), method_label);

Matrix times_scalar(const Matrix& a, double factor) {
  return transformed(a, [factor](std::size_t, std::size_t, double v) { return factor * v; });
}

Vector times_scalar(Vector v, double factor) {
  for (double& value : v) value *= factor;
  return v;
}

bool mentions(const Report& report, const char* word) {
  return report.message.find(word) != std::string::npos;
}

TEST_P(AnyMethod, TheAnswerDoesNotDependOnTheScale) {
  const Matrix a = gallery::grid({5, 4});
  const Vector b = gallery::random_vector(a.size());
  const Vector exact = dense_solution(a, b);
  for (const auto& [of_a, of_b] : {std::pair(1e-300, 1e-300),
                                   {4e307, 1e307},
                                   {1e150, 1e-150},
                                   {1, 1e300},
                                   {0x1p-1070, 1e-300},
                                   {-1, -1},
                                   {-1e-200, 1}}) {
    const auto [report, x] = solve(times_scalar(a, of_a), times_scalar(b, of_b), options());
    ASSERT_TRUE(report.converged()) << of_a << ' ' << of_b << ' ' << report.message;
    EXPECT_LT(distance(x, times_scalar(exact, of_b / of_a)), 1e-6);
  }
}

// These are too large for `auto` to factor, and their sweeps and products are threaded.
TEST_P(FastMethod, TheIterationsDoNotDependOnTheScale) {
  const Matrix a = gallery::grid({19, 18, 17});
  const Vector exact = gallery::random_vector(a.size());
  const Vector b = times(a, exact);
  const Report plain = solve(a, b, options()).report;
  EXPECT_EQ(plain.method == Method::direct, GetParam() == Method::direct);
  for (const auto& [of_a, of_b] : {std::pair(1e-300, 1e-300),
                                   {2e307, 1e305},
                                   {1e150, 1e-150},
                                   {1, 1e300},
                                   {1e-40, 1e-60},
                                   {1e45, 1e-45},
                                   {0x1p-1070, 1e-300},
                                   {-1e-200, 1}}) {
    const auto [report, x] = solve(times_scalar(a, of_a), times_scalar(b, of_b), options());
    ASSERT_TRUE(report.converged()) << of_a << ' ' << of_b << ' ' << report.message;
    EXPECT_EQ(report.method, plain.method);
    EXPECT_NEAR(static_cast<double>(report.iterations), static_cast<double>(plain.iterations), 2);
    EXPECT_LT(distance(x, times_scalar(exact, of_b / of_a)), 1e-6);
  }
}

TEST_P(FastMethod, TheUnknownsOfALargeSystemMayHaveAnyUnits) {
  const Matrix grid = gallery::grid({19, 18, 17});
  Vector unit = gallery::random_vector(grid.size(), 2);
  for (double& value : unit) value = std::exp(3 * value);
  const Matrix a = in_units(grid, unit);
  const Vector exact = gallery::random_vector(a.size());
  Vector b = times(grid, exact);
  for (std::size_t i = 0; i < b.size(); ++i) b[i] *= unit[i];
  auto [report, x] = solve(a, b, options());
  ASSERT_TRUE(report.converged()) << report.message;
  EXPECT_EQ(report.method == Method::direct, GetParam() == Method::direct);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] *= unit[i];
  EXPECT_LT(distance(x, exact), 1e-5);
}

TEST_P(FastMethod, ALargeSolutionOutsideTheRangeOfDoublesIsNoSuccess) {
  const Matrix a = gallery::grid({19, 18, 17});
  for (const double scale : {1e-200, 1e200}) {
    const auto [report, x] = solve(times_scalar(a, scale), Vector(a.size(), 1 / scale), options());
    EXPECT_EQ(report.status, Status::precision_limit);
    EXPECT_TRUE(std::ranges::all_of(x, [](double v) { return std::isfinite(v); }));
  }
}

TEST_P(FastMethod, AToleranceOfZeroIsQuotedAsZero) {
  const Matrix a = gallery::grid({30, 30});
  const Report report =
      solve(a, gallery::random_vector(a.size()), {.method = GetParam(), .tolerance = 0}).report;
  EXPECT_EQ(report.status, Status::precision_limit);
  EXPECT_TRUE(mentions(report, "the tolerance 0 is")) << report.message;
}

// With x_0 = 1 and x_n = 0, the solution of −x_(i−1) + 3x_i − x_(i+1) = 0 falls like ((3 − √5)/2)^i.
TEST(Direct, GetsTheTinyEntriesOfADecayingSolutionRight) {
  const std::size_t width = 40;
  const std::size_t length = 400;
  Entries entries(width * length);
  Vector b(width * length);
  for (std::size_t i = 0; i < b.size(); ++i) {
    entries.add(i, i, i < width ? 2 : 1);
    if (i < width) b[i] = 1;
    if (i % width > 0) entries.tie(i, i - 1, 1);
    if (i >= width) entries.tie(i, i - width, 1);
  }
  const Vector x = solve(entries.matrix(), b, {.method = Method::direct}).x;
  for (const int row : {1, 30, 300})
    EXPECT_NEAR(x[(row - 1) * width + 7] / std::pow((3 - std::sqrt(5.0)) / 2, row), 1, 1e-10) << row;
}

// Young's ω for this grid is 2/(1 + sin(π/61)) = 1.9, and SSOR's best is a little lower.
TEST(Report, GivesTheRelaxationFactorOfTheSweeps) {
  const Matrix a = gallery::grid({60, 60});
  const Vector b = gallery::random_vector(a.size());
  const double omega = solve(a, b, {.method = Method::sweep}).report.omega;
  EXPECT_TRUE(omega > 1.4 && omega < 1.95) << omega;
  const Report first = solve(a, b, {.max_iterations = 2}).report;
  EXPECT_EQ(first.method, Method::sweep);
  EXPECT_EQ(first.omega, omega);
  EXPECT_EQ(solve(a, b, {.method = Method::multilevel}).report.omega, 1);
}

TEST_P(AnyMethod, ASolutionOutsideTheRangeOfDoublesIsNoSuccess) {
  const Matrix a = gallery::grid({4, 4});
  for (const double scale : {1e-200, 1e200}) {
    const auto [report, x] = solve(times_scalar(a, scale), Vector(a.size(), 1 / scale), options());
    EXPECT_EQ(report.status, Status::precision_limit);
    EXPECT_TRUE(std::ranges::all_of(x, [](double v) { return std::isfinite(v); }));
  }
}

TEST_P(AnyMethod, PermutingAndRescalingDoTheSameToTheSolution) {
  for (unsigned seed = 0; seed < 4; ++seed) {
    const Matrix a = gallery::with_spectrum(gallery::clustered({{24, 1, 20}}), 150, seed).matrix;
    const Vector b = gallery::random_vector(a.size(), seed);
    const Vector exact = dense_solution(a, b);
    const auto position = random_permutation(a.size(), seed);
    Vector unit = gallery::random_vector(a.size(), seed + 9);
    Vector moved_b(a.size());
    for (std::size_t i = 0; i < a.size(); ++i) moved_b[position[i]] = b[i] * (unit[i] = std::exp(unit[i]));
    const Matrix moved = in_units(a, unit, position);
    const auto [report, y] = solve(moved, moved_b, options());
    ASSERT_TRUE(report.converged()) << report.message;
    EXPECT_LE(residual(moved, moved_b, y), 1e-8);
    Vector x(a.size());
    for (std::size_t i = 0; i < a.size(); ++i) x[i] = y[position[i]] * unit[i];
    EXPECT_LT(distance(x, exact), 1e-5);
  }
}

TEST_P(AnyMethod, PenaltyRowsDoNotHideTheOthers) {
  const std::size_t side = GetParam() <= Method::direct ? 40 : 5;
  const auto on_edge = [&](std::size_t i) { return i < side; };
  const Matrix grid = gallery::grid({side, side});
  const Matrix a = transformed(
      grid, [&](std::size_t i, std::size_t j, double v) { return i == j && on_edge(i) ? 1e30 : v; });
  const Vector exact = gallery::random_vector(a.size());
  const auto [report, x] = solve(a, times(a, exact), options());
  ASSERT_TRUE(report.converged()) << report.message;
  EXPECT_LT(distance(x, exact), 1e-5);
}

TEST_P(AnyMethod, AnExactStartOrAZeroRightHandSideTakesNoIterations) {
  const Matrix a = gallery::grid({4, 4});
  Vector x = gallery::random_vector(a.size());
  const Vector start = x;
  Solver solver(a, options());
  const Report exact = solver.solve(times(a, x), x);
  EXPECT_TRUE(exact.converged() && exact.iterations == 0 && x == start);
  const Report zero = solver.solve(Vector(a.size()), x);
  EXPECT_TRUE(zero.converged() && zero.iterations == 0 && x == Vector(a.size()));
}

TEST_P(AnyMethod, ConvergingOnTheLastAllowedIterationIsSuccess) {
  const Matrix a = gallery::grid({6, 6});
  const Vector b = gallery::random_vector(a.size());
  Options limited = options();
  limited.max_iterations = solve(a, b, options()).report.iterations;
  EXPECT_TRUE(solve(a, b, limited).report.converged());
  limited.max_iterations = *limited.max_iterations / 4;
  const auto [report, x] = solve(a, b, limited);
  EXPECT_EQ(report.status, Status::iteration_limit);
  EXPECT_EQ(report.iterations, *limited.max_iterations);
  EXPECT_NEAR(report.relative_residual, residual(a, b, x), 1e-12);
}

TEST_P(AnyMethod, IndefinitenessIsNamed) {
  const std::size_t side = GetParam() <= Method::direct ? 30 : 6;
  const Matrix grid = gallery::grid({side, side});
  for (const double diagonal : {3.0, 0.5, 0.0}) {
    const Matrix a =
        transformed(grid, [&](std::size_t i, std::size_t j, double v) { return i == j ? diagonal : v; });
    const auto [report, x] = solve(a, gallery::random_vector(a.size()), options());
    EXPECT_EQ(report.status, Status::not_positive_definite) << diagonal << ' ' << report.message;
    EXPECT_TRUE(mentions(report, "definite"));
    EXPECT_TRUE(std::isfinite(report.relative_residual));
  }
}

TEST_P(AnyMethod, AToleranceBeyondPrecisionEndsWithTheBackwardError) {
  const Matrix a = gallery::grid({5, 5});
  Options strict = options();
  strict.tolerance = 1e-19;
  const Report report = solve(a, gallery::random_vector(a.size()), strict).report;
  EXPECT_FALSE(report.converged());
  EXPECT_LT(report.backward_error, 1e-14);
  EXPECT_TRUE(GetParam() == Method::issd || mentions(report, "backward error")) << report.message;
}

TEST_P(SparseMethod, SingularSystemsAreSolvedOrNamedInconsistent) {
  const Matrix a = neumann(GetParam() <= Method::direct ? 50 : 9, 3);
  Vector b = times(a, gallery::random_vector(a.size()));
  const auto [report, x] = solve(a, b, options());
  ASSERT_TRUE(report.converged()) << report.message;
  EXPECT_TRUE(report.singular);
  EXPECT_LE(residual(a, b, x), 1e-8);

  b[0] += 1;
  const Solved best = solve(a, b, options());
  EXPECT_EQ(best.report.status, Status::inconsistent);
  EXPECT_TRUE(mentions(best.report, "singular"));
  const double least = std::sqrt(3.0 / static_cast<double>(a.size()) / plain_dot(b, b));
  EXPECT_NEAR(residual(a, b, best.x), least, 1e-7);
  EXPECT_NEAR(best.report.relative_residual, least, 1e-7);
}

// Unlike b = Ax for a random x, a current between two vertices is rich in the smoothest directions.
TEST_P(FastMethod, ACurrentThroughAnyGraphLaplacianIsFound) {
  for (const std::size_t side : {26, 54, 80, 109}) {
    const std::size_t n = side * side;
    Entries tree(n);
    for (std::size_t i = 1; i < n; ++i) tree.tie(i, (i * i * 7919 + 5) % 1000003 % i, 1 + double(i % 5));
    Entries grid(n);
    for (std::size_t i = 0; i < n; ++i) {
      if (i % side > 0) grid.tie(i, i - 1, 1);
      if (i >= side) grid.tie(i, i - side, 1);
    }
    Vector b(n);
    b.front() = 1;
    b.back() = -1;
    for (const Matrix& a : {grid.matrix(), tree.matrix(), neumann(side, 1)}) {
      const auto [report, x] = solve(a, b, options());
      EXPECT_TRUE(report.converged()) << side << ": " << report.message;
      EXPECT_LE(residual(a, b, x), 1e-8);
    }
  }
}

TEST_P(SparseMethod, AnIsolatedVertexIsASingularComponent) {
  Entries entries(3);
  entries.tie(0, 2, 1);
  entries.add(0, 0, 1);
  const Solved solved = solve(entries.matrix(), {1, 0, 1}, options());
  EXPECT_TRUE(solved.report.converged() && solved.report.singular);
  EXPECT_NEAR(solved.x[2], 3, 1e-6);
  EXPECT_EQ(solve(entries.matrix(), {1, 1, 1}, options()).report.status, Status::inconsistent);
}

TEST_P(FastMethod, ANullVectorNeedNotBeConstant) {
  const Vector noise = gallery::random_vector(3600, 4);
  const Matrix a = transformed(neumann(60, 1), [&](std::size_t i, std::size_t j, double v) {
    return v * std::exp(noise[i] + noise[j]);
  });
  const Vector b = times(a, gallery::random_vector(a.size()));
  const auto [report, x] = solve(a, b, options());
  EXPECT_TRUE(report.converged()) << report.message;
  EXPECT_LE(residual(a, b, x), 1e-8);
  const Report hopeless = solve(a, Vector(a.size(), 1), options()).report;
  EXPECT_EQ(hopeless.status, Status::inconsistent) << hopeless.message;
  EXPECT_TRUE(mentions(hopeless, "singular"));
}

TEST_P(FastMethod, AnIllConditionedSystemStopsAtItsBestSolution) {
  const Matrix a = beam(GetParam() == Method::sweep ? 400 : 3000);
  const Vector b = gallery::random_vector(a.size());
  const auto [report, x] = solve(a, b, {.method = GetParam(), .tolerance = 1e-11});
  EXPECT_EQ(report.status, Status::precision_limit) << report.message;
  EXPECT_LT(report.backward_error, 2e-15);
  EXPECT_GT(residual(a, b, x), 1e-11);
}

TEST_P(SparseMethod, StoppingKeepsTheProgressMade) {
  if (GetParam() == Method::direct) GTEST_SKIP() << "it has no iterate before its answer";
  const Matrix a = gallery::grid({20, 20});
  const Vector b = gallery::random_vector(a.size());
  Options impatient = options();
  impatient.callback = [](const Progress& progress) {
    return progress.setting_up || progress.relative_residual > 0.05;
  };
  auto [report, x] = solve(a, b, impatient);
  EXPECT_EQ(report.status, Status::interrupted);
  EXPECT_NEAR(report.relative_residual, residual(a, b, x), 1e-12);
  EXPECT_LT(report.relative_residual, 0.5);
  EXPECT_TRUE(Solver(a, options()).solve(b, x).converged());

  Options hurried = options();
  hurried.time_limit = 0;
  EXPECT_EQ(solve(a, b, hurried).report.status, Status::time_limit);
}

}  // namespace
}  // namespace sscd::test
