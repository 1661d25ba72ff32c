#include <algorithm>
#include <cmath>
#include <limits>
#include <random>

#include "common/checks.hpp"
#include "support/parallel.hpp"

namespace sscd::test {
namespace {

using Ints = std::vector<std::int32_t>;
using Longs = std::vector<std::int64_t>;
using Reals = std::vector<double>;

Matrix two_by_two(double a00, double a01, double a10, double a11) {
  return Matrix::from_csr(Ints{0, 2, 4}, Ints{0, 1, 0, 1}, Reals{a00, a01, a10, a11});
}

TEST(Matrix, ADenseArrayIsCheckedLikeAnyOther) {
  const auto made = [](const Reals& values) { return outcome([&] { Matrix::from_dense(2, values); }); };
  EXPECT_TRUE(says(made({1, 0, 1}), "has 4 values, not 3"));
  EXPECT_TRUE(says(made({1, 0, NAN, 1}), "at (1, 0), is nan"));
  EXPECT_TRUE(says(made({2, 1, 0.5, 2}), "not-spd: the matrix is not symmetric"));
  EXPECT_EQ(Matrix::from_dense(2, Reals{0, 0, 0, 0}).nonzeros(), 0);
  EXPECT_TRUE(Matrix::from_dense(2, Reals{2, 1, 1 + 2e-16, 2}).is_symmetric());
}

TEST(Matrix, EveryFactoryGivesTheSameMatrix) {
  const Reals unsorted{-1, 4, -2, 5, -1, 6, -2};
  for (const Matrix& a : {
           Matrix::from_csr(Ints{0, 2, 5, 7}, Ints{1, 0, 2, 1, 0, 2, 1}, unsorted),
           Matrix::from_dense(3, Reals{4, -1, 0, -1, 5, -2, 0, -2, 6}),
           Matrix::from_csr(Longs{0, 2, 5, 7}, Longs{1, 0, 2, 1, 0, 2, 1}, unsorted),
           Matrix::from_csr(Longs{0, 1, 3, 5}, Ints{0, 0, 1, 1, 2}, Reals{4, -1, 5, -2, 6}, Triangles::one),
           Matrix::from_csr(Ints{0, 2, 4, 5}, Ints{0, 1, 1, 2, 2}, Reals{4, -1, 5, -2, 6}, Triangles::one),
           Matrix::from_triplets(3, Ints{2, 1, 1, 0, 1, 0}, Ints{2, 2, 0, 0, 1, 0}, Reals{6, -2, -1, 3, 5, 1},
                                 Triangles::one),
           Matrix::from_triplets(3, Longs{0, 0, 1, 1, 1, 2, 2}, Longs{1, 0, 2, 1, 0, 2, 1}, unsorted),
       }) {
    EXPECT_TRUE(std::ranges::equal(a.row_offsets(), Longs{0, 2, 5, 7}));
    EXPECT_TRUE(std::ranges::equal(a.columns(), Ints{0, 1, 0, 1, 2, 1, 2}));
    EXPECT_TRUE(std::ranges::equal(a.values(), Reals{4, -1, -1, 5, -2, -2, 6}));
    Reals y(3);
    a.multiply(Reals{1, 2, 3}, y);
    EXPECT_EQ(y, (Reals{2, 3, 14}));
  }
}

TEST(Matrix, SumsRepeatsInTheOrderGivenOnAnyNumberOfThreads) {
  constexpr std::int32_t n = 300;
  std::mt19937_64 random(1);
  Ints rows;
  Ints columns;
  Reals values;
  Reals expected(std::size_t{n} * n);
  for (int e = 0; e < 150000; ++e) {
    const auto i = static_cast<std::int32_t>(random() % n);
    rows.push_back(i);
    columns.push_back(static_cast<std::int32_t>(random() % (i + 1)));
    values.push_back(std::uniform_real_distribution(-1.0, 1.0)(random));
    expected[columns.back() * n + i] = expected[i * n + columns.back()] += values.back();
  }
  for (const int threads : {1, 2, 3, 8}) {
    const sscd::detail::ThreadScope scope(threads);
    EXPECT_TRUE(every_entry(Matrix::from_triplets(n, rows, columns, values, Triangles::one)) == expected)
        << threads;
  }
}

TEST(Matrix, ZerosKeepTheirPlaceInBothTriangles) {
  EXPECT_EQ(two_by_two(1, 0, 0, 1).nonzeros(), 4U);
  EXPECT_EQ(Matrix::from_triplets(2, Ints{0, 1, 1}, Ints{0, 0, 1}, Reals{1, 0, 1}).nonzeros(), 4U);
  EXPECT_EQ(Matrix::from_triplets(2, Ints{1, 1}, Ints{0, 0}, Reals{1, -1}, Triangles::one).nonzeros(), 2U);
}

TEST(Matrix, TellsRoundingFromAsymmetryAtEveryScale) {
  for (const double s : {1e-308, 1e-200, 1.0, 1e200, std::numeric_limits<double>::max()}) {
    const Matrix a = two_by_two(s, 0.75 * s, std::nextafter(0.75 * s, 0.0), s);
    EXPECT_EQ(a.values()[1], a.values()[2]);
    EXPECT_NEAR(a.values()[1] / s, 0.75, 1e-14);
    EXPECT_TRUE(says(outcome([&] { two_by_two(s, 0.75 * s, 0.750001 * s, s); }),
                     "not-spd: the matrix is not symmetric: A(1, 0)"));
    EXPECT_TRUE(says(outcome([&] { two_by_two(s, s, -s, s); }), "not-spd"));
  }
}

TEST(Matrix, NoiseIsJudgedByTheDiagonalButAPenaltyExcusesNothing) {
  EXPECT_EQ(two_by_two(1e10, 1e-11, -1e-11, 1).values()[1], 0);
  EXPECT_EQ(every_entry(Matrix::from_triplets(2, Ints{0, 1, 1}, Ints{0, 0, 1}, Reals{1, 2e-17, 1})),
            (Reals{1, 1e-17, 1e-17, 1}));
  EXPECT_TRUE(says(outcome([] { two_by_two(1e30, 0, -1, 2); }), "not-spd"));
}

// The quick test of symmetry adds hashes, so these changes are of the kinds that could cancel in a sum.
TEST(Matrix, NoticesAsymmetriesThatCancel) {
  constexpr int n = 7;
  std::vector<int> offsets{0};
  std::vector<int> columns;
  std::vector<double> symmetric;
  for (int e = 0; e < n * n; ++e) {
    columns.push_back(e % n);
    symmetric.push_back(1 + (e / n + 1) * (e % n + 1) % 4);
    if (e % n == n - 1) offsets.push_back(e + 1);
  }
  for (int first = 0; first < n * n; ++first) {
    for (int second = 0; second < first; ++second) {
      std::array<std::vector<double>, 3> changed{symmetric, symmetric, symmetric};
      std::swap(changed[0][first], changed[0][second]);
      for (const int e : {first, second}) changed[1][e] *= -1;
      for (const int e : {first, second}) changed[2][e] *= e == first ? 2 : 0.5;
      for (const std::vector<double>& values : changed) {
        bool still = true;
        for (int e = 0; e < n * n; ++e) still = still && values[e] == values[e % n * n + e / n];
        ASSERT_TRUE(says(outcome([&] { Matrix::from_csr(offsets, columns, values); }),
                         still ? "accepted" : "not symmetric"));
      }
    }
  }
}

TEST(Matrix, NamesWhatIsWrongWithTheArrays) {
  const auto csr = [](const Longs& offsets, const Longs& columns, const Reals& values,
                      Triangles stored = Triangles::both) {
    return outcome([&] { Matrix::from_csr(offsets, columns, values, stored); });
  };
  EXPECT_TRUE(says(csr({}, {}, {}), "error: the matrix has no rows"));
  EXPECT_TRUE(says(csr({1, 2}, {1}, {1}), "error: the row offsets start at 1"));
  EXPECT_TRUE(says(csr({0, 9, 2}, {0, 1}, {1, 1}), "error: the row offsets decrease, from 9 to 2, at row 1"));
  EXPECT_TRUE(says(csr({0, 1, 2}, {0, 1}, {1}), "2 columns and 1 values"));
  EXPECT_TRUE(says(csr({0, 1, 2}, {0, -1}, {1, 1}), "error: entry 1 is at (1, -1)"));
  EXPECT_TRUE(says(csr({0, 1}, {std::int64_t{1} << 32}, {1}), "(0, 4294967296), outside"));
  EXPECT_TRUE(says(csr({0, 1}, {0}, {NAN}), "must be finite"));
  EXPECT_TRUE(says(csr({0, 2}, {0, 0}, {1e308, 1e308}), "more than a double can hold"));
  EXPECT_TRUE(says(csr({0, 2, 3}, {0, 1, 1}, {2, 1, 2}), "only the upper triangle"));
  EXPECT_TRUE(says(csr({0, 2, 4}, {0, 1, 0, 1}, {2, 1, 1, 2}, Triangles::one), "hold both triangles"));
  EXPECT_TRUE(says(outcome([] {
                     Matrix::from_triplets(2, Ints{0}, Ints{0, 1}, Reals{1});
                   }),
                   "must be equal"));
  EXPECT_TRUE(
      says(outcome([] { Matrix::from_triplets(std::size_t{1} << 31, Ints{}, Ints{}, Reals{}); }), "limit"));
}

TEST(Matrix, MultiplyRefusesWrongSizesAndOverlap) {
  const Matrix a = two_by_two(2, 1, 1, 2);
  Reals x(2);
  EXPECT_TRUE(says(outcome([&] { a.multiply(Reals(3), x); }), "x has 3"));
  EXPECT_TRUE(says(outcome([&] { a.multiply(x, x); }), "overlap"));
}

}  // namespace
}  // namespace sscd::test
