// Dirichlet rows, and values that came in single precision.

#include <fmt/format.h>
#include <sscd/preconditioner.hpp>
#include <sscd/spectrum.hpp>

#include <cmath>

#include "common/awkward.hpp"
#include "common/checks.hpp"

namespace sscd::test {
namespace {

// A grid whose first and last rows are fixed, by `diagonal`·x_i = b_i. The solution is linear.
struct FixedEnds {
  FixedEnds(std::size_t side, double weight, double diagonal) {
    const std::size_t n = side * side;
    const auto is_fixed = [=](std::size_t i) { return i < side || i >= n - side; };
    a = transformed(weighted_grids(side, 1, [=](auto, auto) { return weight; }).matrix(),
                    [&](std::size_t i, std::size_t j, double v) {
                      return !is_fixed(i) ? v : i == j ? diagonal : 0;
                    });
    for (std::size_t i = 0; i < n; ++i) {
      const std::size_t row = i / side;
      exact.push_back(3 - static_cast<double>(row) / 8);
      b.push_back(is_fixed(i) ? diagonal * exact[i] : 0);
    }
  }

  Matrix a = gallery::grid({2});
  Vector b, exact;
};

class DirichletRows : public testing::TestWithParam<Method> {};
INSTANTIATE_TEST_SUITE_P(All, DirichletRows, testing::ValuesIn(methods().begin(), methods().end()),
                         method_label);

TEST_P(DirichletRows, AreSolvedAndJudgedAsGiven) {
  const std::size_t side = GetParam() <= Method::direct ? 40 : 6;
  for (const auto& [weight, diagonal] : {std::pair(1.0, 1.0), {-400, 1}, {1, -2}, {1e-200, 1e-190}}) {
    const FixedEnds system(side, weight, diagonal);
    ASSERT_FALSE(system.a.is_symmetric());
    const auto [report, x] = solve(system.a, system.b, {.method = GetParam()});
    ASSERT_TRUE(report.converged()) << weight << ": " << report.message;
    EXPECT_NEAR(report.relative_residual, residual(system.a, system.b, x), 1e-11);
    EXPECT_LT(distance(x, system.exact), 1e-5);
    EXPECT_DOUBLE_EQ(x[1], 3);
    EXPECT_TRUE(has_note(report, fmt::format("{} Dirichlet rows", 2 * side)));
  }
}

TEST(DirichletRowsInTheLibrary, UpdateMayFixOtherRowsOrNone) {
  const FixedEnds fixed(30, 1, 1);
  const Matrix plain = gallery::grid({30, 30});
  for (const Method method : everyday_methods) {
    Solver solver(fixed.a, {.method = method});
    for (const Matrix* a : {&fixed.a, &plain, &fixed.a}) {
      solver.update(*a);
      Vector x(a->size());
      EXPECT_TRUE(solver.solve(fixed.b, x).converged());
      EXPECT_LE(residual(*a, fixed.b, x), 1e-8);
    }
  }
}

TEST(DirichletRowsInTheLibrary, TheMatrixStaysTheCallersOwn) {
  // The cleared entries are not stored.
  const std::vector<int> offsets{0, 1, 4, 7, 8};
  const std::vector<int> columns{0, 0, 1, 2, 1, 2, 3, 3};
  const Matrix a = Matrix::from_csr(offsets, columns, Vector{1, -1, 2, -1, -1, 2, -1, 1});
  EXPECT_EQ(every_entry(a), (Vector{1, 0, 0, 0, -1, 2, -1, 0, 0, -1, 2, -1, 0, 0, 0, 1}));
  EXPECT_EQ(times(a, {1, 2, 3, 4}), (Vector{1, 0, 0, 4}));
  const Vector values = eigenpairs(a, {.count = 4}).values;
  EXPECT_LT(distance(values, Vector{1, 1, 1, 3}), 1e-14);
}

TEST(DirichletRowsInTheLibrary, OtherAsymmetryIsStillRefused) {
  const FixedEnds fixed(5, 1, 1);
  const auto changed = [&](const auto& value) { return outcome([&] { transformed(fixed.a, value); }); };
  const std::string convection =
      changed([](std::size_t i, std::size_t j, double v) { return i == 12 && j == 13 ? 2 * v : v; });
  EXPECT_TRUE(says(convection, "not-spd: the matrix is not symmetric"));
  EXPECT_FALSE(says(convection, "(A + A')/2"));
  const Vector dense = every_entry(fixed.a);
  EXPECT_TRUE(
      says(changed([&](std::size_t i, std::size_t j, double) { return dense[j * 25 + i]; }), "transposed"));

  // Half of an arrow matrix has the same shape as Dirichlet rows.
  Entries arrow(3);
  for (std::size_t i = 0; i < 3; ++i) arrow.add(i, i, 4);
  for (std::size_t j = 0; j < 2; ++j) arrow.add(2, j, 1);
  EXPECT_TRUE(says(outcome([&] { (void)arrow.matrix(); }), "only the lower triangle"));
}

class SinglePrecision : public testing::TestWithParam<Method> {
 protected:
  static Report expect_solved(const Matrix& a, const Vector& b, double largest_x) {
    const auto [report, x] = solve(a, b, {.method = GetParam()});
    EXPECT_TRUE(report.converged()) << report.message;
    EXPECT_LE(residual(a, b, x), 1e-8);
    EXPECT_LT(std::sqrt(plain_dot(x, x) / static_cast<double>(x.size())), largest_x);
    return report;
  }
};
INSTANTIATE_TEST_SUITE_P(All, SinglePrecision, testing::ValuesIn(everyday_methods), method_label);

// Among 30 components, rounding makes about half of the zero eigenvalues negative.
TEST_P(SinglePrecision, ALaplacianIsSemidefinite) {
  const Matrix exact = neumann(12, 30);
  const Matrix printed = transformed(exact, [](std::size_t, std::size_t, double v) {
    return std::stod(fmt::format("{:.7e}", static_cast<float>(v)));
  });
  for (const Matrix& a : {in_floats(exact).as_single_precision(), printed.as_single_precision()}) {
    const Report report = expect_solved(a, dipoles(a.size(), 30), 1000);
    EXPECT_TRUE(report.singular);
    EXPECT_TRUE(has_note(report, "single precision"));
  }
}

TEST_P(SinglePrecision, ALaplacianCanBeInconsistent) {
  const Matrix a = in_floats(neumann(20, 1)).as_single_precision();
  Vector b(a.size());
  b[0] = 1;
  const auto [report, x] = solve(a, b, {.method = GetParam()});
  EXPECT_EQ(report.status, Status::inconsistent);
  EXPECT_NEAR(residual(a, b, x), 1.0 / 20, 1e-6);
  EXPECT_LT(std::abs(x[0]), 100);
}

// The shift stands for rounding errors that happen to be negative.
Matrix slightly_indefinite(const Matrix& semidefinite, double shift) {
  return transformed(semidefinite, [=](std::size_t i, std::size_t j, double v) {
    return static_cast<float>(1.234567 * v * (i == j ? 1 - shift : 1));
  });
}

TEST_P(SinglePrecision, AFreeBodyIsSemidefinite) {
  const auto [body, modes] = truss(18, 12, 0);
  const Matrix a = slightly_indefinite(body, 1e-7).as_single_precision();
  const Vector load = gallery::random_vector(a.size());
  const Vector balanced = orthogonal_to(modes, load);
  EXPECT_TRUE(has_note(expect_solved(a, balanced, 100), "single precision"));

  const auto [report, x] = solve(a, load, {.method = GetParam()});
  EXPECT_EQ(report.status, Status::inconsistent) << report.message;
  EXPECT_LT(residual(a, balanced, x), 1e-3);
  EXPECT_LT(std::abs(eigenpairs(a, {.count = 4, .tolerance = 1e-3}).values[2]), 1e-6);
}

// These have the digits of printed floats, and a diagonal within a float's rounding of a Laplacian's.
TEST_P(SinglePrecision, IsNeverGuessedOfAMatrixThatCanBeSolvedAsGiven) {
  for (const double weight : {23456789.0, 8765432.0, 1234567.5}) {
    for (const std::size_t n : {2, 300}) {
      Entries chain(n);
      for (std::size_t i = 1; i < n; ++i) chain.tie(i, i - 1, weight);
      const auto [report, x] = solve(with_diagonal_shift(chain.matrix(), 1), Vector(n, 1),
                                     {.method = GetParam(), .tolerance = 1e-7});
      EXPECT_TRUE(report.converged() && !report.singular) << report.message;
      EXPECT_LT(distance(x, Vector(n, 1)), 1e-7);
    }
  }
}

TEST_P(SinglePrecision, IsTheLastResort) {
  const Matrix a = in_floats(neumann(12, 30));
  Vector b = dipoles(a.size(), 30);
  for (double& value : b) value += 0.01;
  Solver solver(a, {.method = GetParam()});
  Vector x(a.size());
  const Report report = solver.solve(b, x);
  EXPECT_EQ(report.status, Status::inconsistent) << report.message;
  EXPECT_TRUE(has_note(report, "as given could not be solved"));
  EXPECT_LT(residual(a, dipoles(a.size(), 30), x), 1e-4);
  EXPECT_NO_THROW(Preconditioner(a, {.method = GetParam()}));

  solver.update(with_diagonal_shift(a, 1));
  EXPECT_TRUE(solver.solve(b, x).notes.empty());
}

TEST_P(SinglePrecision, IsSuggestedIfXRestsOnTheLastDigits) {
  const Matrix a = in_floats(neumann(20, 1));  // rounding has made it definite
  const Report report = solve(a, Vector(a.size(), 1), {.method = GetParam(), .tolerance = 1e-4}).report;
  EXPECT_TRUE(report.converged());
  EXPECT_TRUE(has_note(report, "--single-precision"));
}

TEST_P(SinglePrecision, MoreThanRoundingIsStillIndefinite) {
  const Matrix body = truss(18, 12, 0).matrix;
  const Matrix exact_values =
      with_diagonal_shift(weighted_grids(20, 1, [](auto, auto) { return 1; }).matrix(), -0x1p-21);
  const Matrix doubles = with_diagonal_shift(neumann(20, 1), -1e-8);
  for (const Matrix& a : {slightly_indefinite(body, 1e-4), exact_values, doubles}) {
    EXPECT_EQ(solve(a, gallery::random_vector(a.size()), {.method = GetParam()}).report.status,
              Status::not_positive_definite);
  }
}

TEST_P(SinglePrecision, AsymmetryOfThatSizeIsKept) {
  const Vector unit = random_units(900, 0.3);
  const auto scaled_in_floats = [&](double extra) {
    return transformed(
        in_floats(with_diagonal_shift(neumann(30, 1), 0.01)), [&](std::size_t i, std::size_t j, double v) {
          const auto rounded = [](double value) { return static_cast<float>(value); };
          return rounded(rounded(rounded(unit[i]) * v) * rounded(unit[j]) * (i < j ? 1 + extra : 1));
        });
  };
  const Matrix a = scaled_in_floats(0);
  EXPECT_FALSE(a.is_symmetric());
  EXPECT_TRUE(has_note(expect_solved(a, gallery::random_vector(a.size()), 100), "symmetric only to that"));
  EXPECT_TRUE(says(outcome([&] { scaled_in_floats(1e-4); }), "not symmetric"));
}

}  // namespace
}  // namespace sscd::test
