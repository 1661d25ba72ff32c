// What a solve leaves behind when it fails, and how it accounts for its retries.

#include <sscd/spectrum.hpp>

#include <algorithm>
#include <cmath>

#include "cholesky/shift_ladder.hpp"
#include "common/checks.hpp"
#include "common/families.hpp"
#include "common/pcg.hpp"
#include "krylov/preconditioner.hpp"

namespace sscd::test {
namespace {

class FailedSolve : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(All, FailedSolve, testing::ValuesIn(everyday_methods), method_label);

// Before its null vectors are found, a method runs far off along them.
TEST_P(FailedSolve, NeverReturnsAWorseXThanItsStart) {
  const auto [a, modes] = truss(14, 9, 0);
  const Vector b = gallery::random_vector(a.size());
  const Solved best = solve(a, b, {.method = GetParam()});
  Vector start = best.x;
  for (double& value : start) value *= 0.9;
  const double at_start = residual(a, b, start);
  bool has_iterated = false;
  const auto stop_the_search = [&](const Progress& progress) {
    has_iterated |= progress.iteration > 1;
    return !(has_iterated && progress.setting_up);
  };
  Vector x = start;
  const Report report = Solver(a, {.method = GetParam(), .callback = stop_the_search}).solve(b, x);
  ASSERT_EQ(report.status, Status::interrupted);
  EXPECT_LE(residual(a, b, x), at_start * (1 + 1e-8));
  EXPECT_NEAR(report.relative_residual, residual(a, b, x), 1e-3);
}

// The first iterates of PCG have a larger residual than zero has, but are closer to the solution.
TEST(StoppedSolve, KeepsAnIterateWithLessError) {
  const Matrix a = gallery::grid({60, 60});
  const Vector b(a.size(), 1);
  const auto [report, x] = solve(a, b, {.method = Method::sweep, .max_iterations = 2});
  EXPECT_GT(report.relative_residual, 1);
  EXPECT_LT(distance(x, solve(a, b, {}).x), 0.9);
}

TEST(Summary, NamesTheColumnFurthestFromSolved) {
  Entries pair(2);
  for (std::size_t e = 0; e < 4; ++e) pair.add(e / 2, e % 2, e % 3 == 0 ? 1 : 1 - 1e-12);
  const Matrix a = side_by_side(pair.matrix(), gallery::grid({150, 150})).matrix();
  const std::size_t n = a.size();
  Vector b(3 * n);
  b[0] = 0.3;
  b[1] = -0.7;
  const Vector rough = gallery::random_vector(n - 2);
  std::ranges::copy(rough, &b[n + 2]);
  std::fill_n(&b[2 * n + 2], n - 2, 1.0);
  const Report report = solve(a, b, {.method = Method::sweep, .max_iterations = 40}).report;
  EXPECT_EQ(report.columns[0].status, Status::precision_limit);
  EXPECT_EQ(report.status, Status::iteration_limit);
  const bool third = report.columns[2].relative_residual > report.columns[1].relative_residual;
  EXPECT_TRUE(says(report.message, third ? "right-hand side 3" : "right-hand side 2"));
}

// A second call would be taken as a sign of more, and would record its Lanczos vectors for a third.
TEST(Retries, DoNotCountAsCalls) {
  const Matrix a = gallery::communities(3000, 6, 0, 0);
  const Matrix graded = in_units(a, random_units(a.size(), 0.2));
  for (const Method method : {Method::automatic, Method::sweep}) {
    const Report report = solve(graded, gallery::random_vector(a.size()), {.method = method}).report;
    EXPECT_EQ(report.status, Status::inconsistent);
    EXPECT_EQ(report.k, 0);
    EXPECT_FALSE(says(report.reason, "for each right-hand side"));
  }
}

TEST(WeakRegions, FindingThemCanBeStopped) {
  const Matrix a = with_diagonal_shift(neumann(10, 4), 1e-9);
  const Vector b = dipoles(a.size(), 4);
  Vector x = solve(a, b, {}).x;
  bool stop = true;
  Solver solver(a, {.callback = [&](const Progress& /*progress*/) { return !stop; }});
  EXPECT_EQ(solver.solve(b, x).status, Status::interrupted);
  stop = false;
  const Report report = solver.solve(b, x);
  EXPECT_TRUE(report.converged() && report.iterations == 0);
}

// This is the factor that a singular matrix gets if one in double precision does not fit in memory.
TEST(ShiftLadder, GivesASingularMatrixAGoodPreconditionerInSinglePrecision) {
  struct Factor final : detail::Preconditioner {
    explicit Factor(const detail::Csr& a) : cholesky(a) {}
    void apply(std::span<const double> r, std::span<double> z) override { cholesky.solve(r, z); }
    detail::Cholesky cholesky;
  };
  const Matrix a = neumann(30, 2);
  const detail::Csr& csr = *detail::MatrixAccess::csr(a);
  Factor m(csr);
  const auto made = factorise_with_least_shift(m.cholesky, csr,
                                               {.known_singular = true, .scalar = detail::Scalar::float32});
  EXPECT_TRUE(made.shift > 0 && !made.singular_in);
  const PcgResult result = solve_by_pcg(a, dipoles(a.size(), 2), m);
  EXPECT_TRUE(result.columns[0].converged());
  EXPECT_LE(result.columns[0].iterations, 6);
}

TEST(ShiftLadder, GivesEveryUserOfTheFactorTheSameVerdict) {
  for (const double shift : {-3e-12, -5e-11}) {
    const Matrix a = transformed(
        neumann(25, 1), [&](std::size_t i, std::size_t j, double v) { return i == j ? v * (1 + shift) : v; });
    const bool is_indefinite = shift < -1e-11;
    for (const Method method : {Method::direct, Method::scond}) {
      const Report report = solve(a, dipoles(a.size()), {.method = method, .max_iterations = 0}).report;
      EXPECT_EQ(report.status == Status::not_positive_definite, is_indefinite) << name(method) << shift;
    }
    const std::string eigen =
        outcome([&] { eigenpairs(a, {.count = 2, .eigensolver = Eigensolver::shift_invert}); });
    EXPECT_EQ(eigen.starts_with("not-spd"), is_indefinite) << eigen;
  }
}

}  // namespace
}  // namespace sscd::test
