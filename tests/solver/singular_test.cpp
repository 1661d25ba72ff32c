// Singular systems: consistent ones are solved, inconsistent ones get a least-squares solution, and nothing
// else is called inconsistent.

#include <cmath>

#include "common/awkward.hpp"
#include "common/checks.hpp"

namespace sscd::test {
namespace {

class Singular : public testing::TestWithParam<Method> {
 protected:
  static Options options() { return {.method = GetParam()}; }

  /// `range_b` is the projection of b onto the range of A.
  static void expect_least_squares(const Matrix& a, const Vector& b, const Vector& range_b,
                                   const Solved& solved) {
    EXPECT_EQ(solved.report.status, Status::inconsistent);
    EXPECT_TRUE(solved.report.singular);
    EXPECT_TRUE(says(solved.report.message, "least-squares"));
    EXPECT_NEAR(residual(a, b, solved.x), distance(range_b, b), 1e-8);
    EXPECT_NEAR(solved.report.relative_residual, distance(range_b, b), 1e-8);
    EXPECT_LT(residual(a, range_b, solved.x), 1e-6);
  }
};
INSTANTIATE_TEST_SUITE_P(All, Singular, testing::ValuesIn(everyday_methods), method_label);

TEST_P(Singular, AHighContrastLaplacianTakesNoMoreIterationsThanWhenGrounded) {
  for (const auto& [side, copies] : {std::pair<std::size_t, std::size_t>(70, 1), {30, 6}, {14, 40}}) {
    Entries entries = patchy_grids(side, copies, 1e5);
    const Matrix a = entries.matrix();
    const Vector b = dipoles(a.size(), copies);
    const auto [report, x] = solve(a, b, options());
    ASSERT_TRUE(report.converged()) << copies << ": " << report.message;
    EXPECT_LE(residual(a, b, x), 1e-8);
    if (GetParam() != Method::multilevel) continue;
    for (std::size_t k = 1; k <= copies; ++k) entries.add(k * side * side - 1, k * side * side - 1, 1);
    EXPECT_LE(report.iterations, solve(entries.matrix(), b, options()).report.iterations + 3) << copies;
  }
}

TEST_P(Singular, ABlockOfRightHandSidesIsProjectedToo) {
  const Matrix a = patchy_grids(40, 2, 1e5).matrix();
  const Vector one = dipoles(a.size(), 2);
  Vector b;
  for (const double factor : {1.0, -3.0, 0.5}) {
    for (const double value : one) b.push_back(factor * value);
  }
  const auto [report, x] = solve(a, b, options());
  ASSERT_TRUE(report.converged()) << report.message;
  EXPECT_LE(residual(a, std::span(b).last(a.size()), std::span(x).last(a.size())), 1e-8);
}

TEST_P(Singular, AnUnbalancedLoadOnAFreeBodyGivesTheSmallestLeastSquaresSolution) {
  const auto [a, modes] = truss(22, 15, 0);
  Vector load(a.size());
  load.back() = 1;
  const Vector balanced = orthogonal_to(modes, load);
  for (const double imbalance : {1.0, 1e-5}) {
    Vector b = balanced;
    for (std::size_t i = 0; i < b.size(); ++i) b[i] += imbalance * (load[i] - balanced[i]);
    const Solved solved = solve(a, b, options());
    expect_least_squares(a, b, balanced, solved);
    EXPECT_LT(distance(orthogonal_to(modes, solved.x), solved.x), 1e-5);
  }
}

TEST_P(Singular, EachColumnGetsItsOwnVerdict) {
  const auto [a, modes] = truss(16, 12, 0);
  const Vector load = gallery::random_vector(a.size());
  const Vector balanced = orthogonal_to(modes, load);
  Vector b;
  for (const Vector* column : {&load, &balanced, &load}) b.insert(b.end(), column->begin(), column->end());
  const auto [report, x] = solve(a, b, options());
  EXPECT_TRUE(report.columns[1].converged()) << report.columns[1].message;
  for (const std::size_t j : {0, 2}) {
    EXPECT_EQ(report.columns[j].status, Status::inconsistent);
    EXPECT_LT(residual(a, balanced, std::span(x).subspan(j * a.size(), a.size())), 1e-6);
  }
}

// Multigrid finds the rotation of a small body almost exactly, and a caller's may be rounded.
TEST(SingularSolid, RotationsThatAreNearlyRightDoNoHarm) {
  for (const std::size_t length : {12, 14, 16, 22}) {
    const auto [a, modes] = truss(length, 10, 0);
    const Vector load = gallery::random_vector(a.size());
    const Vector noise = gallery::random_vector(modes.values.size(), 5);
    for (const double error : {0.0, 1e-5, 1e-4, 1e-3}) {
      Options options{.method = Method::multilevel};
      if (error > 0) options.directions = modes;
      for (std::size_t i = 0; i < options.directions.values.size(); ++i)
        options.directions.values[i] += error * noise[i];
      const auto [report, x] = solve(a, load, options);
      EXPECT_EQ(report.status, Status::inconsistent);
      EXPECT_LT(residual(a, orthogonal_to(modes, load), x), 1e-6) << length << ' ' << error;
    }
  }
}

// On so small a body, the coarsest functions are almost exactly its rigid motions.
TEST(SingularSolid, ASmallOneUnderABalancedLoadConverges) {
  for (const std::size_t length : {3, 4, 5}) {
    const Matrix held = lattice({length, 4, 4}).matrix;
    const Matrix a = transformed(
        held, [](std::size_t i, std::size_t j, double v) { return i == j && i < 48 ? v - 1 : v; });
    for (unsigned seed = 0; seed < 3; ++seed) {
      const Report report =
          solve(a, times(a, gallery::random_vector(a.size(), seed)), {.method = Method::multilevel}).report;
      EXPECT_TRUE(report.converged()) << report.message;
    }
  }
}

TEST(SingularSolid, NearlyNullDeflationVectorsDoNoHarm) {
  const auto [a, modes] = truss(14, 10, 0);
  const Vector load = gallery::random_vector(a.size());
  const Vector balanced = orthogonal_to(modes, load);
  const Vector noise = gallery::random_vector(modes.values.size(), 5);
  for (const double error : {1e-5, 1e-4}) {
    Options options{.method = Method::sweep, .directions = modes};
    for (std::size_t i = 0; i < noise.size(); ++i) options.directions.values[i] += error * noise[i];
    EXPECT_TRUE(solve(a, balanced, options).report.converged()) << error;
    EXPECT_LT(residual(a, balanced, solve(a, load, options).x), 1e-6) << error;
  }
}

// Each chain of three unknowns has the null vector 1/unit, so the null space has 100 dimensions.
TEST_P(Singular, ALargeNullSpaceIsNoObstacle) {
  const std::size_t n = 300;
  const Vector unit = random_units(n, 0.5);
  Entries chains(n);
  Dense null_vectors(n, n / 3);
  for (std::size_t i = 0; i < n; ++i) {
    if (i % 3 > 0) chains.tie(i, i - 1, unit[n - i]);
    null_vectors(i, i / 3) = 1 / unit[i];
  }
  const Matrix a = in_units(chains.matrix(), unit);
  const Vector b = gallery::random_vector(n);
  const Solved solved = solve(a, b, options());
  expect_least_squares(a, b, orthogonal_to(null_vectors, b), solved);
  EXPECT_LT(distance(orthogonal_to(null_vectors, solved.x), solved.x), 0.01);
}

TEST_P(Singular, AnUnfinishedSolutionIsNotCalledLeastSquares) {
  if (GetParam() == Method::direct) GTEST_SKIP() << "one step finishes it";
  const Matrix a = neumann(200, 1);
  const Report report =
      solve(a, gallery::random_vector(a.size()), {.method = GetParam(), .max_iterations = 2}).report;
  EXPECT_EQ(report.status, Status::iteration_limit);
  EXPECT_FALSE(says(report.message, "least-squares"));
}

TEST_P(Singular, TheSearchForNullVectorsCanBeStopped) {
  const Matrix a = truss(22, 15, 0).matrix;
  const Vector b = gallery::random_vector(a.size());
  int calls = 0;
  int allowed = std::numeric_limits<int>::max();
  const Options counted{.method = GetParam(),
                        .callback = [&](const Progress&) { return ++calls <= allowed; }};
  const double least = solve(a, b, counted).report.relative_residual;
  for (const int total = calls; const int fifths : {1, 2, 3, 4}) {
    calls = 0;
    allowed = total * fifths / 5;
    Solver solver(a, counted);
    Vector x(a.size());
    EXPECT_EQ(solver.solve(b, x).status, Status::interrupted);
    allowed = std::numeric_limits<int>::max();
    const Report resumed = solver.solve(b, x);
    EXPECT_EQ(resumed.status, Status::inconsistent);
    EXPECT_NEAR(resumed.relative_residual, least, 1e-8);
  }
}

TEST_P(Singular, ANullPartOfTheStartDoesNoHarm) {
  const Matrix laplacian = neumann(20, 2);
  const Vector current = dipoles(laplacian.size(), 2);
  for (const double offset : {1e5, 1e9, -1e30}) {
    Vector x(laplacian.size());
    std::fill(x.begin(), x.begin() + 400, offset);
    EXPECT_TRUE(Solver(laplacian, options()).solve(current, x).converged()) << offset;
    EXPECT_LE(residual(laplacian, current, x), 1e-8);
  }
  const auto [body, modes] = truss(16, 12, 0);
  const Vector load = orthogonal_to(modes, gallery::random_vector(body.size()));
  Vector x(modes.column(2).begin(), modes.column(2).end());
  for (double& value : x) value *= 1e9;
  EXPECT_TRUE(Solver(body, options()).solve(load, x).converged());
  EXPECT_LE(residual(body, load, x), 1e-8);
}

// A sliver element ties two nodes by a huge weight. They then move as one, as a weight of 1e7 shows well
// enough.
TEST_P(Singular, SliverElementsAreRoundingAndNotInconsistency) {
  const std::size_t side = 30;
  const auto with_slivers = [&](double weight) {
    Entries entries = weighted_grids(
        side, 1, [&](std::size_t i, std::size_t j) { return i % 97 == 50 && j + 1 == i ? weight : 1.0; });
    for (std::size_t i = 0; i < side; ++i) entries.add(i, i, 1);
    return entries.matrix();
  };
  const Vector b(side * side, 1e-3);
  const Vector merged = dense_solution(with_slivers(1e7), b);
  for (const double weight : {1e11, 1e13, 1e14, 2e14, 3e14}) {
    const auto [report, x] = solve(with_slivers(weight), b, options());
    EXPECT_EQ(report.status, Status::precision_limit) << weight << ": " << report.message;
    EXPECT_LT(report.backward_error, 2e-15);
    EXPECT_LT(distance(x, merged), 1e-14 * weight) << weight;
  }
}

// Its smallest eigenvalues are below rounding, but no gap parts them from the others.
TEST(IllConditioned, ALongBeamIsNotCalledInconsistent) {
  for (const std::size_t n : {10'000, 20'000, 60'000}) {
    const Matrix a = beam(n);
    const Report report = solve(a, gallery::random_vector(n), {.method = Method::direct}).report;
    EXPECT_TRUE(report.status == Status::precision_limit || report.status == Status::stalled)
        << report.message;
  }
}

TEST(SingularForRandomMethods, TheyGetTheSameEvidence) {
  const auto [a, modes] = truss(5, 4, 0);
  const Vector b = gallery::random_vector(a.size());
  for (const Method method : {Method::rcd, Method::sscd, Method::scond}) {
    const auto [report, x] = solve(a, b, {.method = method});
    EXPECT_EQ(report.status, Status::inconsistent) << name(method);
    EXPECT_LT(residual(a, orthogonal_to(modes, b), x), 1e-6) << name(method);
  }
}

}  // namespace
}  // namespace sscd::test
