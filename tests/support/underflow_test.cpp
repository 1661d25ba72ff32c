// A process that is linked with -ffast-math flushes subnormal numbers to zero. The library must not.

#include <gtest/gtest.h>
#include <omp.h>

#include <atomic>
#include <cmath>

#include "common/checks.hpp"
#include "common/systems.hpp"
#include "support/parallel.hpp"

namespace sscd::test {
namespace {

void set_teams_mode(detail::FlushMode mode) {
#pragma omp parallel num_threads(3)
  detail::set_flush_mode(mode);
  detail::set_flush_mode(mode);
}

int flushing_threads() {
  int count = 0;
#pragma omp parallel num_threads(3) reduction(+ : count)
  count += static_cast<int>(detail::flush_mode() == detail::full_flushing);
  return count;
}

/// Returns work(), run by threads that flush.
template <class Work>
auto while_flushing(const Work& work) {
  const detail::ThreadScope team(3);
  set_teams_mode(detail::full_flushing);
  const int before = flushing_threads();
  auto result = work();
  EXPECT_EQ(detail::flush_mode(), detail::full_flushing);
  EXPECT_EQ(flushing_threads(), before);
  set_teams_mode(detail::no_flushing);
  return result;
}

Vector times_power_of_two(std::span<const double> values, int exponent) {
  Vector result;
  for (const double value : values) result.push_back(std::ldexp(value, exponent));
  return result;
}

TEST(Underflow, IsGradualInTasks) {
  if (detail::full_flushing == detail::no_flushing) GTEST_SKIP() << "this processor's mode is not known";
  const auto count_within = [] {
    const detail::ThreadScope scope(0);
    std::atomic<int> count = 0;
    detail::run_loop({1, 30, [&](std::size_t) { count += static_cast<int>(detail::flush_mode() != 0); }},
                     true);
    return count.load();
  };
  EXPECT_EQ(while_flushing(count_within), 0);
}

TEST(Underflow, AFlushingCallerGetsTheSameBits) {
  const Matrix grid = gallery::grid({80, 80});
  for (const auto& [of_a, of_b] : {std::pair{-1030, -1030}, {-100, -1030}, {-1023, -1021}}) {
    const Vector values = times_power_of_two(grid.values(), of_a);
    const Vector b = times_power_of_two(gallery::random_vector(grid.size()), of_b);
    const auto make = [&] { return Matrix::from_csr(grid.row_offsets(), grid.columns(), values); };
    for (const Method method : {Method::sweep, Method::multilevel, Method::direct}) {
      const auto run = [&] { return solve(make(), b, {.method = method}); };
      const Solved flushed = while_flushing(run);
      EXPECT_TRUE(flushed.report.converged());
      EXPECT_LE(residual(make(), b, flushed.x), 1e-8);
      EXPECT_TRUE(flushed.x == run().x) << name(method) << " with exponents " << of_a << " and " << of_b;
    }
    const Vector ones(grid.size(), 1);
    EXPECT_TRUE(while_flushing([&] { return times(make(), ones); }) == times(make(), ones));
  }
}

TEST(Underflow, SubnormalEntriesMustBeSymmetricToo) {
  const auto judge = [](const std::vector<int>& rows, const std::vector<int>& columns, const Vector& values) {
    return while_flushing([&] { return outcome([&] { Matrix::from_triplets(2, rows, columns, values); }); });
  };
  EXPECT_TRUE(says(judge({0, 1, 0, 1}, {0, 1, 1, 0}, {4e-310, 4e-310, 1e-310, 2e-310}), "not symmetric"));
  EXPECT_TRUE(says(judge({0, 1, 0}, {0, 1, 1}, {4e-310, 4e-310, 1e-310}), "not symmetric"));
}

}  // namespace
}  // namespace sscd::test
