// Matrices with a few long rows, and dense ones.

#include "linalg/long_rows.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "cholesky/cholesky.hpp"
#include "cholesky/ordering/ordering.hpp"
#include "common/checks.hpp"
#include "common/systems.hpp"
#include "linalg/graph.hpp"
#include "precondition/ssor/block_colouring.hpp"

namespace sscd::test {
namespace {

// The first `count` unknowns are each tied weakly to every `stride`-th of those of A, which follow them.
Matrix behind_long_rows(const Matrix& a, std::size_t count, std::size_t stride) {
  Entries entries(count + a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e)
      entries.add(count + i, count + a.columns()[e], a.values()[e]);
    for (std::size_t hub = i % stride; hub < count; hub += stride) entries.tie(hub, count + i, 1e-6);
  }
  return entries.matrix();
}

const detail::Csr& entries_of(const Matrix& a) { return *detail::MatrixAccess::csr(a); }

TEST(LongRows, AreFarLongerThanTheMeanAndFewerThanTheirEntries) {
  const auto count_in = [](const Matrix& a) { return detail::LongRows(entries_of(a)).rows().size(); };
  const Matrix line = gallery::grid({20000});
  EXPECT_EQ(count_in(line), 0);
  EXPECT_EQ(count_in(behind_long_rows(line, 1, 1)), 1);
  EXPECT_EQ(count_in(behind_long_rows(line, 90, 200)), 90);
  EXPECT_EQ(count_in(behind_long_rows(line, 190, 200)), 0);
  EXPECT_EQ(count_in(behind_long_rows(line, 20, 500)), 0);
}

TEST(LongRows, LeaveTheGeometryOfAMeshVisibleAndComeLast) {
  const Matrix mesh = gallery::grid({90, 90});
  const Matrix a = behind_long_rows(mesh, 7, 11);
  const detail::Csr& csr = entries_of(a);
  EXPECT_EQ(detail::typical_bandwidth(csr), 90);
  const detail::LevelSets levels = detail::level_sets(csr, csr.rows);
  EXPECT_NEAR(levels.widest, 90 + 7, 1);

  const auto ends_with_them = [&](std::span<const detail::Index> order) {
    return order.size() == a.size() && std::ranges::max(order.last(7)) == 6;
  };
  EXPECT_TRUE(ends_with_them(levels.order));
  using enum detail::OrderingMethod;
  for (const auto method : {automatic, minimum_degree, nested_dissection})
    EXPECT_TRUE(ends_with_them(detail::find_ordering(csr, method, [] {}).order));
  EXPECT_LE(detail::Cholesky(csr).cost().entries,
            1.1 * detail::Cholesky(entries_of(mesh)).cost().entries + 7.0 * csr.rows);

  const detail::Schedule schedule = detail::make_schedule(csr);
  ASSERT_EQ(schedule.blocks, 2);
  EXPECT_GT(schedule.begin(1, 1) - schedule.begin(1, 0), csr.rows / 3);  // both blocks start together
}

// Too many to be set aside: a chain of 400 cameras, each of which shares 50 points with the next.
TEST(LongRows, ThePointsBetweenThemAreNoSeparator) {
  constexpr std::size_t cameras = 400;
  Entries entries(cameras + 50 * (cameras - 1));
  for (std::size_t k = 0; k < 50 * (cameras - 1); ++k) {
    entries.tie(k / 50, cameras + k, 1);
    entries.tie(k / 50 + 1, cameras + k, 1);
  }
  const Matrix a = entries.matrix();
  EXPECT_TRUE(detail::LongRows(entries_of(a)).empty());
  EXPECT_LE(detail::level_sets(entries_of(a), 1000).widest, 3);
}

TEST(LongRows, DoNotKeepAutoFromACheapFactor) {
  const Matrix a = behind_long_rows(with_diagonal_shift(beam(20000), 1e-6), 1, 1);
  const Vector b = gallery::random_vector(a.size());
  const auto [report, x] = solve(a, b, {.tolerance = 1e-6});
  EXPECT_EQ(report.method, Method::direct);
  EXPECT_LE(report.iterations, 3);
  EXPECT_LE(residual(a, b, x), 1e-6);
}

TEST(LongRows, EveryMethodSolvesWithThem) {
  const Matrix a = behind_long_rows(gallery::grid({100, 100}), 3, 2);
  const Vector b = gallery::random_vector(a.size());
  for (const Method method : everyday_methods)
    EXPECT_LE(residual(a, b, solve(a, b, {.method = method}).x), 1e-8) << name(method);
}

TEST(DenseMatrices, AreFactoredAtOnceInTheirOwnOrder) {
  constexpr std::size_t n = 450;
  for (const std::size_t period_of_zeros : {n, std::size_t{3}}) {
    Vector values(n * n);
    for (std::size_t k = 0; k < values.size(); ++k) {
      const std::size_t gap = std::max(k / n, k % n) - std::min(k / n, k % n);
      values[k] = gap == 0 ? 10 : gap % period_of_zeros == 1 ? 0 : 1 / static_cast<double>(gap);
    }
    const Matrix a = Matrix::from_dense(n, values);
    EXPECT_TRUE(std::ranges::is_sorted(Factor(a).permutation()));
    const Vector b = gallery::random_vector(n);
    const auto [report, x] = solve(a, b, {});
    EXPECT_TRUE(says(report.reason, "since the matrix is dense"));
    EXPECT_LT(distance(x, dense_solution(a, b)), 1e-7);
  }
}

}  // namespace
}  // namespace sscd::test
