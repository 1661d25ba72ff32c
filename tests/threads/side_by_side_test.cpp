// Solvers on several of the caller's threads at once. They compete for the cores, and their teams adapt.

#include <dlfcn.h>
#include <gtest/gtest.h>

#include <filesystem>
#include <future>

#include "common/systems.hpp"
#include "linalg/dense_algebra.hpp"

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

template <class Function>
Function* loaded(const char* name) {
  return reinterpret_cast<Function*>(dlsym(RTLD_DEFAULT, name));
}

// A product that any BLAS would share among its threads, if it were let.
void multiply_large_matrices() {
  Dense ones(600, 600);
  std::ranges::fill(ones.values, 1);
  EXPECT_EQ(detail::product(ones, ones)(599, 599), 600);
}

bool is_expected_blas(std::string_view name) {
  const char* const expected = std::getenv("SSCD_EXPECT_BLAS");
  return expected != nullptr && expected == name;
}

TEST(Blas, OpenBlasHasOneThreadOnlyDuringOurCalls) {
  const auto build = loaded<int()>("openblas_get_parallel");
  if (!is_expected_blas("pthreads") && (!SSCD_WITH_BLAS || build == nullptr || build() != 1))
    GTEST_SKIP() << "this BLAS is not the pthreads build of OpenBLAS";
  const auto threads = loaded<int()>("openblas_get_num_threads");
  const auto set_threads = loaded<void(int)>("openblas_set_num_threads");
  const int before = threads();
  set_threads(3);
  int fewest = 3;
  for (int attempt = 0; attempt < 100 && fewest > 1; ++attempt) {
    std::array calls{std::async(std::launch::async, multiply_large_matrices),
                     std::async(std::launch::async, multiply_large_matrices)};
    while (calls[0].wait_for(std::chrono::microseconds(100)) != std::future_status::ready)
      fewest = std::min(fewest, threads());
  }
  EXPECT_EQ(fewest, 1);
  EXPECT_EQ(threads(), 3);
  set_threads(before);
}

// MKL's own setting outranks OpenMP's.
TEST(Blas, MklStartsNoThreadsForOurCalls) {
  const auto set_threads = loaded<int(int)>("MKL_Set_Num_Threads_Local");
  if (!is_expected_blas("mkl") && (!SSCD_WITH_BLAS || set_threads == nullptr))
    GTEST_SKIP() << "this BLAS is not MKL";
  const auto count_threads = [] {
    return std::distance(std::filesystem::directory_iterator("/proc/self/task"), {});
  };
  const int before = set_threads(2);
  const auto running = count_threads();
  multiply_large_matrices();
  EXPECT_EQ(count_threads(), running);
  EXPECT_EQ(set_threads(before), 2);
}

}  // namespace
}  // namespace sscd::test
