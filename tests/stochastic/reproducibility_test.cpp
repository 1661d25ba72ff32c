// The bits depend on the seed alone, and iterations allocate nothing.

#include <omp.h>

#include "common/allocations.hpp"
#include "support.hpp"

namespace sscd::test {
namespace {

void expect_same_bits_on_any_threads(const Matrix& a, Options options) {
  options.threads = 1;
  const Solved alone = solve(a, options);
  for (const int threads : {2, 3, 8}) {
    options.threads = threads;
    const Solved shared = solve(a, options);
    EXPECT_TRUE(shared.x == alone.x) << alone.report.reason << " on " << threads;
    EXPECT_EQ(shared.report.iterations, alone.report.iterations);
  }
}

TEST(SameBits, OnAnyNumberOfThreads) {
  const auto known = two_clusters(26000, 4);
  const Matrix& a = known.matrix;
  const Dense dense = random_dense(a.size(), 3);
  const Family often{1, {3, 2, 1}};
  const Family mostly{1, {3000, 2000, 1000}};
  for (const Options& options : std::vector<Options>{
           {.method = Method::sscd,
 .tolerance = 0,
 .directions = dense,
 .family = mostly,
 .max_iterations = 300},
           {.method = Method::msscd, .tolerance = 0.1, .directions = known.smallest(4), .scale = false},
           {.method = Method::msscd, .tau = 9001, .directions = dense, .family = often, .max_iterations = 12},
           {.method = Method::msscd, .tau = 30, .directions = dense, .family = mostly, .max_iterations = 12},
           {.method = Method::sd, .tolerance = 0, .max_iterations = 3}}) {
    expect_same_bits_on_any_threads(a, options);
  }
  expect_same_bits_on_any_threads(gallery::grid({30, 30}),
                                  {.method = Method::msscd, .tolerance = 1e-2, .k = 3, .tau = 2000});
  expect_same_bits_on_any_threads(gallery::communities(3500, 4),
                                  {.method = Method::asscd, .tolerance = 1e-5, .tau = 1001});
}

TEST(SameBits, WhenOpenMpGrantsNoTeam) {
  const Matrix a = gallery::grid({30, 30});
  Solver solver(
      a, {.method = Method::msscd, .tolerance = 0, .threads = 2, .k = 0, .tau = 4000, .max_iterations = 9});
  Vector with_team(900);
  Vector without(900);
  solver.solve(right_side(a), with_team);
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0);
  solver.solve(right_side(a), without);
  omp_set_max_active_levels(levels);
  EXPECT_EQ(with_team, without);
}

TEST(SameBits, HoweverOftenTheResidualIsChecked) {
  const Matrix a = gallery::grid({7, 6});
  for (const Method method : random_methods) {
    Options options{.method = method, .tolerance = 0, .scale = false, .max_iterations = 100};
    const Solved once = solve(a, options);
    EXPECT_EQ(once.report.iterations, 100U);
    for (const std::uint64_t every : {1, 7}) {
      options.check_every = every;
      EXPECT_EQ(solve(a, options).x, once.x) << name(method);
    }
    options.seed = 1;
    EXPECT_NE(solve(a, options).x, once.x) << name(method);
  }
}

TEST(SameBits, ForEachOfSeveralRightHandSides) {
  const Matrix a = gallery::grid({7, 6});
  for (const Method method : random_methods) {
    Vector b = gallery::random_vector(42, 3);
    const Solved single = solve(a, {.method = method}, b);
    b.insert(b.begin(), 42, 1.0);
    Vector x(84);
    Solver(a, {.method = method}).solve(b, x);
    EXPECT_EQ(Vector(x.begin() + 42, x.end()), single.x) << name(method);
  }
}

// The checks between the iterations do allocate, but no more for ten times as many iterations.
TEST(Iterations, AllocateNothing) {
  const Matrix a = gallery::grid({9, 8});
  for (const Method method : random_methods) {
    const auto between_two_checks = [&](std::uint64_t iterations) {
      std::vector<std::size_t> counts;
      counts.reserve(8);
      const auto callback = [&](const Progress& progress) {
        if (!progress.setting_up) counts.push_back(allocations);
        return true;
      };
      Options options{.method = method,
                      .tolerance = 0,
                      .threads = 2,
                      .max_iterations = 3 * iterations,
                      .check_every = iterations,
                      .callback = callback};
      if (method == Method::msscd || method == Method::asscd) options.tau = 1000;
      solve(a, options);
      EXPECT_EQ(counts.size(), 4U);
      return counts.at(3) - counts.at(2);
    };
    EXPECT_EQ(between_two_checks(20), between_two_checks(200)) << name(method);
  }
}

}  // namespace
}  // namespace sscd::test
