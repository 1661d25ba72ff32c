#include <cholmod.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <random>

#include "cholesky/cholesky.hpp"
#include "cholesky/numeric/blas_product.hpp"
#include "common/systems.hpp"

namespace sscd::test {
namespace {

using detail::Cholesky;
using detail::Scalar;

double epsilon(Scalar scalar) { return scalar == Scalar::float32 ? 0x1p-23 : 0x1p-52; }

const detail::Csr& csr_of(const Matrix& a) { return *detail::MatrixAccess::csr(a); }

Vector solved_by(Cholesky& factor, const Vector& b) {
  Vector x(b.size());
  factor.solve(b, x);
  return x;
}

// The entries of CHOLMOD's factor in the given order, by their rows and columns of A.
std::map<std::pair<int, int>, double> cholmods_factor(const Matrix& a, std::vector<int> order) {
  cholmod_common common;
  cholmod_start(&common);
  common.nmethods = 1;
  common.method[0].ordering = CHOLMOD_GIVEN;
  common.postorder = 0;
  common.supernodal = CHOLMOD_SIMPLICIAL;
  common.final_ll = 1;
  cholmod_sparse* matrix =
      cholmod_allocate_sparse(a.size(), a.size(), a.nonzeros(), 1, 1, 1, CHOLMOD_REAL, &common);
  std::ranges::copy(a.row_offsets(), static_cast<int*>(matrix->p));
  std::ranges::copy(a.columns(), static_cast<int*>(matrix->i));
  std::ranges::copy(a.values(), static_cast<double*>(matrix->x));
  cholmod_factor* factor = cholmod_analyze_p(matrix, order.data(), nullptr, 0, &common);
  cholmod_factorize(matrix, factor, &common);
  cholmod_sparse* l = cholmod_factor_to_sparse(factor, &common);
  std::map<std::pair<int, int>, double> entries;
  for (std::size_t j = 0; j < a.size(); ++j) {
    for (int e = static_cast<int*>(l->p)[j]; e < static_cast<int*>(l->p)[j + 1]; ++e)
      entries[{order[static_cast<int*>(l->i)[e]], order[j]}] = static_cast<double*>(l->x)[e];
  }
  cholmod_free_sparse(&l, &common);
  cholmod_free_factor(&factor, &common);
  cholmod_free_sparse(&matrix, &common);
  cholmod_finish(&common);
  return entries;
}

TEST(Cholesky, HasCholmodsEntries) {
  const auto in_uneven_units = [](std::size_t i, std::size_t j, double v) {
    return v * double((1 + i % 5) * (1 + j % 5));
  };
  for (const Matrix& a : {beam(30), transformed(gallery::grid({25, 25}), in_uneven_units),
                          gallery::grid({8, 8, 8}), truss(15, 15).matrix, expander(520, 14)}) {
    Cholesky factor(csr_of(a));
    ASSERT_TRUE(factor.factorise(csr_of(a)));
    auto expected = cholmods_factor(a, {factor.order().begin(), factor.order().end()});
    for (const detail::Entry& entry : factor.entries()) expected[{entry.row, entry.column}] -= entry.value;
    double largest = 0;
    for (const auto& [place, difference] : expected) largest = std::max(largest, std::abs(difference));
    EXPECT_LT(largest, 1e-10) << a.size();
  }
}

// The sizes and the densities reach every remainder in the kernels, and the columns every kind of block.
TEST(Cholesky, SolvesRandomPatternsInEitherPrecision) {
  for (std::size_t n = 1; n <= 70; ++n) {
    const Matrix a = expander(n, n % 9);
    const std::size_t columns = 1 + n % 20;
    const Vector b = gallery::random_vector(n * columns, n);
    Vector expected;
    for (std::size_t j = 0; j < columns; ++j) {
      const Vector column = dense_solution(a, {b.begin() + j * n, b.begin() + (j + 1) * n});
      expected.insert(expected.end(), column.begin(), column.end());
    }
    Cholesky factor(csr_of(a));
    for (const Scalar scalar : {Scalar::float64, Scalar::float32}) {
      ASSERT_TRUE(factor.factorise(csr_of(a), {.scalar = scalar}));
      EXPECT_LT(distance(solved_by(factor, b), expected), 500 * epsilon(scalar)) << n;
    }
  }
}

// Nearly dense factors, whose panels fill the widest vectors, with each remainder of rows and of columns.
TEST(Cholesky, SolvesWithWidePanelsInEitherPrecision) {
  constexpr std::size_t columns = 16;
  for (std::size_t n = 90; n <= 420; n += 13) {
    const Matrix a = expander(n, 24);
    const Vector b = gallery::random_vector(n * columns, n);
    Cholesky factor(csr_of(a));
    for (const Scalar scalar : {Scalar::float64, Scalar::float32}) {
      ASSERT_TRUE(factor.factorise(csr_of(a), {.scalar = scalar}));
      const Vector x = solved_by(factor, b);
      for (std::size_t first = 0; first < b.size(); first += n)
        EXPECT_LT(residual(a, {&b[first], n}, {&x[first], n}), 100 * epsilon(scalar)) << n;
    }
  }
}

TEST(Cholesky, ItsConjugateDirectionsMakeUpTheInverse) {
  for (const Matrix& a : {beam(100), gallery::grid({12, 12, 12}), hubs(9000)}) {
    Cholesky factor(csr_of(a));
    EXPECT_FALSE(factor.factorise(csr_of(a), {.shift = -0.9}));
    ASSERT_TRUE(factor.factorise(csr_of(a)));
    const Vector b = gallery::random_vector(a.size());
    Vector x = b;
    factor.solve_l(x);
    const double energy = plain_dot(x, x);
    factor.solve_lt(x);
    EXPECT_LT(residual(a, b, x), 1e-9);
    EXPECT_NEAR(energy / plain_dot(b, x), 1, 1e-12);
  }
}

TEST(Cholesky, SinglePrecisionTakesADiagonalBeyondItsRange) {
  const auto unit = [](std::size_t i) { return std::pow(10.0, 20 * (static_cast<double>(i % 5) - 2)); };
  const Matrix plain = expander(100, 4);
  const Matrix a =
      transformed(plain, [&](std::size_t i, std::size_t j, double v) { return v * (unit(i) * unit(j)); });
  const Vector plain_b = gallery::random_vector(a.size());
  Vector b = plain_b;
  for (std::size_t i = 0; i < b.size(); ++i) b[i] *= unit(i);
  Cholesky factor(csr_of(a));
  ASSERT_TRUE(factor.factorise(csr_of(a), {.scalar = Scalar::float32}));
  Vector x = solved_by(factor, b);
  for (std::size_t i = 0; i < x.size(); ++i) x[i] *= unit(i);
  EXPECT_LT(distance(x, dense_solution(plain, plain_b)), 1e-4);
}

// For [1 c; c 1], it is 1 − c².
TEST(Cholesky, GivesTheSmallestRelativePivot) {
  Entries entries(2);
  entries.add(0, 0, 9);
  entries.add(1, 1, 25);
  entries.add(0, 1, 12);
  entries.add(1, 0, 12);
  const Matrix a = entries.matrix();
  Cholesky factor(csr_of(a));
  ASSERT_TRUE(factor.factorise(csr_of(a)));
  EXPECT_NEAR(factor.smallest_pivot(), 1 - 0.8 * 0.8, 1e-15);
}

TEST(Cholesky, DropsOnePivotForEachNullVectorIfAsked) {
  const Matrix a = neumann(9, 3);
  Cholesky factor(csr_of(a));
  ASSERT_TRUE(factor.factorise(csr_of(a), {.pivots = {.null = 1e-10, .negative = -1e-10}}));
  const auto is_pivot = [](const detail::Entry& entry) { return entry.row == entry.column; };
  EXPECT_EQ(std::ranges::count_if(factor.entries(), is_pivot), a.size() - 3);
  const Vector b = times(a, gallery::random_vector(a.size()));
  EXPECT_LT(residual(a, b, solved_by(factor, b)), 1e-12);
}

TEST(Cholesky, ANarrowBandKeepsItsOrder) {
  const Matrix a = beam(500);
  const Cholesky factor(csr_of(a));
  EXPECT_EQ(factor.cost().entries, 3 * 500 - 3);
  EXPECT_EQ(detail::envelope_cost(csr_of(a)).entries, 3 * 500 - 3);
}

TEST(Cholesky, SolvesARaggedBandWithOrWithoutGaps) {
  for (const bool has_gaps : {false, true}) {
    const std::size_t n = 200;
    Entries entries(n);
    for (std::size_t i = 0; i < n; ++i) {
      entries.add(i, i, 0.01);
      if (i % 50 >= 7 && i % 7 != 0) entries.tie(i, i - 1 - i * i % 6, 1);
      if (i % 50 > 0 && !has_gaps) entries.tie(i, i - 1, 1);
    }
    const Matrix a = entries.matrix();
    Cholesky factor(csr_of(a));
    EXPECT_EQ(factor.cost().entries < detail::envelope_cost(csr_of(a)).entries, has_gaps);
    ASSERT_TRUE(factor.factorise(csr_of(a)));
    const Vector b = gallery::random_vector(n);
    EXPECT_LT(distance(solved_by(factor, b), dense_solution(a, b)), 1e-12);
  }
}

TEST(Cholesky, PausesAnywhereWithoutChangingABit) {
  const Matrix a = expander(1000, 8);
  const Vector b = gallery::random_vector(a.size());
  Cholesky factor(csr_of(a));
  ASSERT_TRUE(factor.factorise(csr_of(a), {.slice_seconds = 1e9}));
  const Vector unpaused = solved_by(factor, b);

  Vector shares;
  ASSERT_TRUE(factor.factorise(
      csr_of(a), {.progress = [&](double share) { shares.push_back(share); }, .slice_seconds = 0}));
  EXPECT_TRUE(solved_by(factor, b) == unpaused);
  EXPECT_GT(shares.size(), 20U);
  EXPECT_TRUE(std::ranges::is_sorted(shares));
  EXPECT_EQ(shares.front(), 0);
  EXPECT_NEAR(shares.back(), 1, 1e-9);

  const auto stop_half_way = [](double share) {
    if (share > 0.5) throw std::range_error("stopped");
  };
  EXPECT_THROW(factor.factorise(csr_of(a), {.shift = 1, .progress = stop_half_way, .slice_seconds = 0}),
               std::range_error);
  ASSERT_TRUE(factor.factorise(csr_of(a)));
  EXPECT_TRUE(solved_by(factor, b) == unpaused);
}

// If the hub of a star goes first, the factor is dense.
TEST(Cholesky, PlansAFactorOfMoreThan2To31Entries) {
  constexpr std::size_t n = 70000;
  Entries star(n);
  for (std::size_t i = 1; i < n; ++i) star.tie(0, i, 1);
  const Matrix a = star.matrix();
  std::vector<detail::Index> order(n);
  std::iota(order.begin(), order.end(), 0);
  const detail::EliminationTree tree = detail::elimination_tree(csr_of(a), order, [] {});
  detail::Structure structure = detail::find_structure(csr_of(a), detail::find_supernodes(csr_of(a), tree));
  const detail::TaskPlan plan = detail::plan_tasks(structure);
  EXPECT_EQ(tree.cost.entries, n * (n + 1) / 2);
  EXPECT_NEAR(static_cast<double>(plan.values) / tree.cost.entries, 1.005, 0.005);
  EXPECT_EQ(structure.panels.back().values + structure.panels.back().entries() + detail::TaskPlan::overreach,
            plan.values);
  EXPECT_TRUE(tree.cost.fits_in(32e9));
  EXPECT_FALSE(tree.cost.fits_in(16e9));
  EXPECT_TRUE(tree.cost.fits_in(16e9, Scalar::float32));
}

TEST(Cholesky, MemoryIsCheckedBeforeItIsTaken) {
  EXPECT_NO_THROW(detail::require_memory(std::size_t{40} << 20U));
  EXPECT_THROW(detail::require_memory(detail::memory_limit() + 1), std::bad_alloc);
}

template <class T>
void expect_products_agree(bool scattered) {
  constexpr int rows = 401;
  constexpr int columns = 67;
  constexpr int depth = 65;
  constexpr int height = 3 * rows;
  const Vector random = gallery::random_vector(rows * depth + detail::TaskPlan::overreach);
  const std::vector<T> source(random.begin(), random.end());
  std::vector<detail::Index> places(rows);
  for (int i = 0; i < rows; ++i) places[i] = scattered ? i + i / 11 + std::min(i, 30) : i + 2;
  std::vector<T> own(height * 2 * columns);
  std::vector<T> blas = own;
  std::vector<T> spare(height);
  detail::Buffer<T> scratch;
  detail::ScatteredProduct<T> product{source.data(), source.data(), rows,   depth,
                                      own.data(),    height,        places, std::span(places).first(columns)};
  detail::subtract_product(product, spare.data(), scratch);
  product.c = blas.data();
  detail::subtract_by_blas(product, scratch);
  double largest = 0;
  for (int j = 0; j < columns; ++j) {
    for (int i = j; i < rows; ++i) {
      double expected = 0;
      for (int k = 0; k < depth; ++k) expected -= double{source[k * rows + i]} * source[k * rows + j];
      const int place = places[j] * height + places[i];
      largest = std::max({largest, std::abs(own[place] - expected), std::abs(blas[place] - expected)});
    }
  }
  EXPECT_LT(largest, 1000 * std::numeric_limits<T>::epsilon());
}

TEST(Cholesky, BothKindsOfUpdateMatchAPlainLoop) {
  for (const bool scattered : {false, true}) {
    expect_products_agree<float>(scattered);
    expect_products_agree<double>(scattered);
  }
}

}  // namespace
}  // namespace sscd::test
