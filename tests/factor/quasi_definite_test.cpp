#include <numeric>

#include "reference.hpp"

namespace sscd::test {
namespace {

struct Saddle {
  Matrix matrix;
  std::vector<int> signs;
};

// [H Bᵀ; B −c·I] for a random B with independent rows, in a random order. Zeros are not stored.
Saddle saddle(const Matrix& h, std::size_t constraints, double c, Draw& draw) {
  const std::size_t n = h.size();
  const std::vector<std::size_t> place = random_permutation(n + constraints, draw.whole(0, 1000));
  Entries entries(place.size());
  std::vector<int> signs(place.size(), 1);
  for (std::size_t i = 0; i < n; ++i) {
    for (auto e = h.row_offsets()[i]; e < h.row_offsets()[i + 1]; ++e) {
      if (h.values()[e] != 0) entries.add(place[i], place[h.columns()[e]], h.values()[e]);
    }
  }
  for (std::size_t k = 0; k < constraints; ++k) {
    const std::size_t row = place[n + k];
    signs[row] = -1;
    if (c != 0) entries.add(row, row, -c);
    for (const std::size_t j : {k, draw.whole(0, n - 1), draw.whole(0, n - 1)}) {
      const double value = (j == k ? 5 : 0) + draw.power_of_ten(-1, 0);
      entries.add(row, place[j], value);
      entries.add(place[j], row, value);
    }
  }
  return {entries.matrix(), signs};
}

const FactorOptions quasi{.quasi_definite = true};

TEST(QuasiDefinite, AgreesWithDenseArithmetic) {
  for (unsigned seed = 0; seed < seed_count(3); ++seed) {
    SCOPED_TRACE(seed);
    Draw draw(seed);
    const std::size_t constraints = draw.whole(1, 120);
    const Matrix h = seed % 2 == 0 ? gallery::grid({14, 12}) : expander(200, 8);
    const Matrix k = saddle(h, constraints, draw.power_of_ten(-3, 1), draw).matrix;
    const Factor factor(k, quasi);
    EXPECT_EQ(factor.inertia().positive, h.size());
    EXPECT_EQ(factor.inertia().negative, constraints);
    EXPECT_TRUE(factor.regularisation() == Vector(k.size()));
    expect_product_of_factors(k, factor, 1e-11);
    expect_dense_results(k, factor, 1e-9);
    const Vector b = draw.normal(k.size());
    EXPECT_LT(residual(k, b, solution(factor, b)), 1e-14);
  }
}

// Its supernodes have hundreds of columns of each sign.
TEST(QuasiDefinite, FactorsLargeSupernodesOfBothSigns) {
  Draw draw(0);
  const Matrix k = saddle(expander(1700, 14), 1500, 0.5, draw).matrix;
  expect_product_of_factors(k, Factor(k, quasi), 1e-12);
}

TEST(QuasiDefinite, SolvesWithZeroBlocksAndSaysWhatItChanged) {
  for (unsigned seed = 0; seed < seed_count(6); ++seed) {
    SCOPED_TRACE(seed);
    Draw draw(seed);
    // H is definite, singular or zero. In the last case the constraints alone fix x.
    const Matrix mesh = seed % 3 == 0 ? gallery::grid({12, 12}) : neumann(12, 1);
    const double scale = seed % 3 == 2 ? 0 : draw.power_of_ten(-20, 20);
    const Matrix h = transformed(mesh, [&](auto, auto, double v) { return scale * v; });
    const auto [k, signs] = saddle(h, scale == 0 ? 144 : 50, 0, draw);
    const Factor factor(k, quasi);
    EXPECT_EQ(factor.inertia().positive, 144);
    const Vector added = factor.regularisation();
    EXPECT_FALSE(added == Vector(k.size()));
    for (std::size_t i = 0; scale != 0 && i < k.size(); ++i) ASSERT_GE(added[i] * signs[i], 0);
    EXPECT_TRUE(says(outcome([&] { static_cast<void>(factor.logdet()); }), "regularised"));

    Vector x = draw.normal(k.size());
    for (std::size_t i = 0; scale != 0 && i < k.size(); ++i) x[i] *= std::pow(scale, -0.5 * signs[i]);
    const Vector found = solution(factor, times(k, x));
    for (std::size_t i = 0; i < k.size(); ++i)
      ASSERT_NEAR(found[i], x[i], 1e-10 * (scale == 0 ? 1 : std::pow(scale, -0.5 * signs[i])));
  }
}

// The matrix is well conditioned in the right units, whichever block is the positive one.
TEST(QuasiDefinite, IsAccurateWhereHIsTinyBesideB) {
  for (unsigned seed = 0; seed < seed_count(8); ++seed) {
    SCOPED_TRACE(seed);
    Draw draw(seed);
    const auto [plain, signs] =
        saddle(neumann(12, 1), 50, seed % 4 < 2 ? 0 : draw.power_of_ten(-20, -8), draw);
    const double unit_of_h = draw.power_of_ten(-10, 0);
    const double unit_of_c = draw.power_of_ten(0, 10);
    Vector unit;
    for (const int sign : signs) unit.push_back(sign > 0 ? unit_of_h : unit_of_c);
    const double sign = seed % 2 == 0 ? 1 : -1;
    const Matrix k = transformed(
        plain, [&](std::size_t i, std::size_t j, double v) { return sign * v * (unit[i] * unit[j]); });
    const Vector in_units = draw.normal(k.size());
    Vector x(k.size());
    std::ranges::transform(in_units, unit, x.begin(), std::divides());
    const Vector found = solution(Factor(k, quasi), times(k, x));
    for (std::size_t i = 0; i < k.size(); ++i) ASSERT_NEAR(found[i] * unit[i], in_units[i], 1e-10);
  }
}

TEST(QuasiDefinite, HasFactorsOfTheRegularisedMatrix) {
  Draw draw(1);
  const Matrix k = saddle(gallery::grid({12, 12}), 50, 0, draw).matrix;
  expect_product_of_factors(k, Factor(k, quasi), 1e-6);
  const Matrix pair =
      saddle(transformed(gallery::grid({1}), [](auto, auto, double) { return 0; }), 1, 0, draw).matrix;
  const Factor factor(pair, quasi);
  const double pivot = factor.l().values[0];
  EXPECT_DOUBLE_EQ(factor.regularisation()[factor.permutation()[0]], factor.d()[0] * pivot * pivot);
}

TEST(QuasiDefinite, TakesTheCallersSignsWhereTheDiagonalMisleads) {
  Entries entries(2);  // [1 2; 2 1] has the pivots 1 and −3
  entries.tie(0, 1, -2);
  for (const std::size_t i : {0, 1}) entries.add(i, i, 3);
  EXPECT_TRUE(says(outcome([&] { Factor(entries.matrix(), quasi); }),
                   "not-spd: the matrix is not quasi-definite: row 2 has a negative pivot"));
  const Factor factor(entries.matrix(), {.quasi_definite = true, .signs = {1, -1}});
  EXPECT_NEAR(factor.logdet(), std::log(3), 1e-15);
  EXPECT_LT(distance(solution(factor, {3, 0}), Vector{-1, 2}), 1e-15);
  Vector sample(2);
  EXPECT_TRUE(says(outcome([&] { factor.sample(sample); }), "no covariance"));
}

TEST(QuasiDefinite, FollowsAChangeOfSigns) {
  const Matrix a = gallery::grid({9, 9});
  Factor factor(a, quasi);
  const Matrix negated = transformed(a, [](auto, auto, double v) { return -v; });
  factor.update(negated);
  EXPECT_EQ(factor.inertia().negative, 81);
  expect_dense_results(negated, factor, 1e-13);
}

TEST(QuasiDefinite, SolvesForAnyScaleOfBAndForZero) {
  Draw draw(2);
  const Matrix k = saddle(gallery::grid({10, 10}), 40, 0, draw).matrix;
  const Vector unit = draw.normal(140);
  Vector b;
  for (const double scale : {1e-250, 0.0, 1e250, 1.0}) {
    for (const double value : unit) b.push_back(scale * value);
  }
  const Vector x = solution(Factor(k, quasi), b);
  const Dense inverse = invert_densely(k).inverse;
  for (std::size_t i = 0; i < 140; ++i) {
    const double exact = std::inner_product(unit.begin(), unit.end(), inverse.column(i).begin(), 0.0);
    EXPECT_NEAR(1e250 * x[i], exact, 1e-12);
    EXPECT_EQ(x[140 + i], 0);
    EXPECT_NEAR(1e-250 * x[280 + i], exact, 1e-12);
  }
}

TEST(QuasiDefinite, SolvesRepeatedConstraintsOnlyIfTheyAgree) {
  Entries entries = side_by_side(gallery::grid({5, 5}), gallery::grid({2}), 2);
  for (const std::size_t row : {27, 28}) {
    entries.add(row, 3, 1);
    entries.add(3, row, 1);
  }
  const Matrix k = entries.matrix();
  const Factor factor(k, quasi);
  Vector b(29, 1);
  EXPECT_LT(residual(k, b, solution(factor, b)), 1e-14);
  b[28] = 2;
  EXPECT_THROW(solution(factor, b), NotConvergedError);
}

TEST(QuasiDefinite, IsWhereASolversRefusalPoints) {
  Draw draw(0);
  for (const double c : {0, 1}) {
    const Matrix k = saddle(gallery::grid({5, 5}), 4, c, draw).matrix;
    EXPECT_TRUE(says(solve(k, Vector(29, 1), {}).report.message, "sscd factor --quasi-definite"));
  }
}

}  // namespace
}  // namespace sscd::test
