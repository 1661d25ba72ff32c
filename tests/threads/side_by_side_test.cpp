// Solvers on several of the caller's threads at once. They compete for the cores, and their teams adapt.

#include <gtest/gtest.h>

#include <future>

#include "common/systems.hpp"
#include "linalg/blas.hpp"

extern "C" {
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int threads);
}

namespace sscd::test {
namespace {

void expect_same_side_by_side(const Matrix& a, Options options) {
  const Vector b = gallery::random_vector(a.size());
  options.threads = 1;
  const Solved alone = solve(a, b, options);
  EXPECT_LE(residual(a, b, alone.x), options.tolerance);
  options.threads = 2;
  std::vector<std::future<Solved>> solves(3);
  for (auto& other : solves) other = std::async(std::launch::async, [&] { return solve(a, b, options); });
  for (auto& other : solves) EXPECT_TRUE(other.get().x == alone.x);
}

TEST(Threads, SolveSideBySide) {
  expect_same_side_by_side(gallery::grid({170, 170}), {.method = Method::multilevel, .tolerance = 1e-4});
}

TEST(Blas, GivesTheSameBitsSideBySide) {
  expect_same_side_by_side(gallery::grid({14, 14, 14}), {.method = Method::sweep, .k = 20});
}

TEST(Blas, KeepsTheCallersThreadsOutsideAScope) {
  if (std::getenv("SSCD_EXPECT_BLAS_THREADS") != nullptr) {
    ASSERT_TRUE(detail::blas_has_own_threads());
  }
  if (!detail::blas_has_own_threads()) GTEST_SKIP() << "this BLAS has no threads of its own";
  const int before = openblas_get_num_threads();
  openblas_set_num_threads(3);
  {
    const detail::SerialBlas outer;
    std::async(std::launch::async, [] { const detail::SerialBlas serial; }).get();
    EXPECT_EQ(openblas_get_num_threads(), 1);
  }
  EXPECT_EQ(openblas_get_num_threads(), 3);
  openblas_set_num_threads(before);
}

}  // namespace
}  // namespace sscd::test
