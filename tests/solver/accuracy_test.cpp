// What a report says of the accuracy of x. The property tests check the estimated error on many more systems.

#include <cmath>

#include "common/checks.hpp"
#include "common/families.hpp"

namespace sscd::test {
namespace {

TEST(ErrorEstimate, EveryMethodGivesOneAndLeavesXAlone) {
  const Matrix a = gallery::grid({6, 5});
  const Vector b = gallery::random_vector(a.size());
  const std::vector<long double> exact = exact_solution(a, b);
  for (const Method method : methods()) {
    std::uint64_t last_reported = 0;
    const auto callback = [&](const Progress& progress) {
      if (!progress.setting_up) last_reported = progress.iteration;
      return true;
    };
    const Solved plain = solve(a, b, {.method = method, .tolerance = 1e-5});
    const auto [report, x] =
        solve(a, b, {.method = method, .tolerance = 1e-5, .callback = callback, .estimate_error = true});
    EXPECT_FALSE(plain.report.estimated_error);
    EXPECT_TRUE(x == plain.x && report.iterations == plain.report.iterations) << name(method);
    EXPECT_EQ(last_reported, report.iterations) << name(method);
    EXPECT_NEAR(report.estimated_error.value_or(0) / largest_error(x, exact), 1, 0.1) << name(method);
  }
}

TEST(ErrorEstimate, EachColumnHasItsOwnAndTheReportTheWorst) {
  const Matrix a = gallery::grid({16, 15});
  const std::size_t n = a.size();
  const Vector one = gallery::random_vector(n);
  const std::vector<long double> exact = exact_solution(a, one);
  Vector b(n);  // the first column is zero
  Vector x(n);
  for (int column = 1; column < 20; ++column) {
    b.insert(b.end(), one.begin(), one.end());
    for (const long double value : exact) x.push_back(static_cast<double>(value) * (1 + 1e-6 * column));
  }
  const Report report = Solver(a).solve_with_limits(b, x, {.tolerance = 1e-3, .estimate_error = true});
  ASSERT_EQ(report.iterations, 0);
  for (int column = 0; column < 20; ++column)
    EXPECT_NEAR(report.columns[column].estimated_error.value_or(-1), 1e-6 * column, 1e-7);
  EXPECT_EQ(report.estimated_error, report.columns.back().estimated_error);
}

// The fourth difference has integer entries, so b = Ax* is exact for an x* of small integers.
TEST(ErrorEstimate, ShowsWhatASmallResidualHides) {
  const Matrix a = beam(1500);
  Vector exact = gallery::random_vector(a.size());
  for (double& value : exact) value = std::round(100 * value);
  for (const Method method : {Method::direct, Method::multilevel}) {
    const auto [report, x] =
        solve(a, times(a, exact), {.method = method, .tolerance = 1e-11, .estimate_error = true});
    const double error = largest_error(x, {exact.begin(), exact.end()});
    EXPECT_GT(error, 1e4 * report.relative_residual);
    EXPECT_NEAR(std::log(report.estimated_error.value_or(0) / error), 0, 1) << name(method);
  }
}

TEST(ErrorEstimate, IsOfTheNearestSolutionOfASingularSystem) {
  const Matrix a = neumann(20, 1);
  const Vector exact = gallery::random_vector(a.size());
  const auto [report, x] =
      solve(a, times(a, exact), {.method = Method::sweep, .tolerance = 1e-5, .estimate_error = true});
  double offset = 0;
  for (std::size_t i = 0; i < x.size(); ++i) offset += (x[i] - exact[i]) / static_cast<double>(x.size());
  std::vector<long double> nearest(exact.begin(), exact.end());
  for (long double& value : nearest) value += offset;
  EXPECT_NEAR(report.estimated_error.value_or(0) / largest_error(x, nearest), 1, 0.1);
}

TEST(ErrorEstimate, IsLeftOutIfItsOwnSolveStopsShort) {
  const Matrix a = gallery::grid({40, 40});
  const Report report =
      solve(a, Vector(a.size(), 1), {.method = Method::sweep, .max_iterations = 3, .estimate_error = true})
          .report;
  EXPECT_FALSE(report.estimated_error);
  EXPECT_TRUE(has_note(report, "could not be estimated"));
}

// One short step of heat flow from a point, as in the heat method for geodesics.
TEST(TinyEntries, AreNotedUnlessAFactorHasResolvedThem) {
  const Matrix a = with_diagonal_shift(gallery::grid({60, 60}), 1);
  Vector point(a.size());
  point[1830] = 1;
  for (const Method method : {Method::automatic, Method::sweep, Method::multilevel}) {
    EXPECT_TRUE(has_note(solve(a, point, {.method = method}).report, "use method direct")) << name(method);
    EXPECT_TRUE(solve(a, Vector(a.size(), 1), {.method = method}).report.notes.empty());
  }
  EXPECT_TRUE(solve(a, point, {.method = Method::direct}).report.notes.empty());

  // Where b is zero on whole components, x is exactly zero there.
  point.assign(a.size(), 0);
  point[0] = 1;
  EXPECT_TRUE(
      solve(with_diagonal_shift(neumann(3, 400), 1), point, {.method = Method::sweep}).report.notes.empty());
}

}  // namespace
}  // namespace sscd::test
