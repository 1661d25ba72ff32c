#include <gtest/gtest.h>

#include <thread>

#include "common/systems.hpp"
#include "common/teams.hpp"

namespace sscd::test {
namespace {

// Everything that the const functions of a Factor compute.
Vector results_of(const Factor& factor) {
  Vector results = gallery::random_vector(4 * factor.size());
  const auto columns = [&](std::size_t first, std::size_t count) {
    return std::span(results).subspan(first * factor.size(), count * factor.size());
  };
  factor.solve(columns(0, 1), columns(0, 1));
  factor.solve(columns(1, 3), columns(1, 3));
  if (factor.inertia().negative == 0) factor.sample(columns(3, 1));
  results.push_back(factor.logdet());
  const Matrix z = factor.selected_inverse();
  results.insert(results.end(), z.values().begin(), z.values().end());
  return results;
}

TEST(Threads, GiveAFactorsResultsWithTheSameBits) {
  const Matrix mesh = gallery::grid({13, 13, 13});
  // The grid's two colours become the two blocks.
  const Matrix saddle = transformed(
      mesh, [](std::size_t i, std::size_t j, double v) { return i == j && i % 2 == 1 ? -1e-3 : v; });
  for (const bool quasi_definite : {false, true}) {
    const Matrix& a = quasi_definite ? saddle : mesh;
    const Vector alone = results_of(Factor(a, {.quasi_definite = quasi_definite, .threads = 1}));
    const FickleTeam team;
    Factor factor(a, {.quasi_definite = quasi_definite, .threads = 4});
    EXPECT_TRUE(results_of(factor) == alone);
    factor.update(a);
    EXPECT_TRUE(results_of(factor) == alone);
    EXPECT_GT(team.loops(), 10);
  }
}

TEST(Threads, MayShareAFactor) {
  const Factor factor(gallery::grid({40, 40}), {.threads = 1});
  const Vector expected = results_of(factor);
  std::vector<std::thread> threads;
  threads.reserve(3);
  while (threads.size() < threads.capacity()) {
    threads.emplace_back([&] {
      for (int round = 0; round < 5; ++round) EXPECT_TRUE(results_of(factor) == expected);
    });
  }
  for (std::thread& thread : threads) thread.join();
}

}  // namespace
}  // namespace sscd::test
