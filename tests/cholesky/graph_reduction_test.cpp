// What shrinks the graph before it is ordered: supervariables, and the elimination of low degrees.

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "cholesky/cholesky.hpp"
#include "cholesky/ordering/low_degree.hpp"
#include "cholesky/ordering/supervariables.hpp"
#include "common/systems.hpp"

namespace sscd::test {
namespace {

detail::Supervariables supervariables_of(const Matrix& a) {
  return detail::find_supervariables(*detail::MatrixAccess::csr(a));
}

// A nine-point stencil with `unknowns` at each node. Different ones are tied only along the diagonals if the
// zeros are dropped, as on the square elements of plane elasticity.
Matrix nine_point(int side, int unknowns, bool drop_zeros) {
  Entries entries(std::size_t(side) * side * unknowns);
  for (int p = 0; p < side * side; ++p) {
    for (int q = std::max(p - side - 1, 0); q < std::min(p + side + 2, side * side); ++q) {
      const int across = std::abs(p % side - q % side);
      const int along = std::abs(p / side - q / side);
      for (int k = 0; across <= 1 && along <= 1 && k < unknowns * unknowns; ++k) {
        const bool is_zero = k / unknowns != k % unknowns && across + along < 2;
        if (!is_zero || !drop_zeros) entries.add(p * unknowns + k / unknowns, q * unknowns + k % unknowns, 1);
      }
    }
  }
  return entries.matrix();
}

TEST(Supervariables, AreTheNodesWithOrWithoutTheirZeros) {
  constexpr int side = 60;
  const detail::Supervariables scalar = supervariables_of(nine_point(side, 1, false));
  ASSERT_EQ(scalar.graph.size(), side * side);
  EXPECT_EQ(scalar.graph.offsets.back(), (3 * side - 2) * (3 * side - 2) - side * side);

  const detail::Supervariables exact = supervariables_of(nine_point(side, 3, false));
  EXPECT_TRUE(exact.graph.neighbours == scalar.graph.neighbours);
  EXPECT_EQ(std::ranges::count(exact.graph.weights, 3), side * side);

  const detail::Supervariables alike = supervariables_of(nine_point(side, 2, true));
  EXPECT_GE(std::ranges::count(alike.graph.weights, 2), (side - 2) * (side - 2));
  for (int v = 0; v < alike.graph.size(); ++v) {
    EXPECT_EQ(alike.first[v] / 2, (alike.first[v + 1] - 1) / 2) << "a group spans two nodes";
    for (const int u : alike.graph.adjacent(v)) ASSERT_EQ(std::ranges::count(alike.graph.adjacent(u), v), 1);
  }
}

// A random tree, with every `hub_period`-th vertex tied to the first.
Entries random_tree(std::size_t n, std::size_t hub_period) {
  std::minstd_rand random(1);  // NOLINT(cert-msc32-c,cert-msc51-cpp): tests are seeded
  const std::vector<std::size_t> name = random_permutation(n, 2);
  Entries entries(n);
  for (std::size_t i = 1; i < n; ++i) entries.tie(name[i], name[i % hub_period == 0 ? 0 : random() % i], 1);
  return entries;
}

TEST(LowDegrees, TakeATreeApartWithoutFill) {
  for (const std::size_t hub_period : {3, 1000}) {
    const Matrix a = random_tree(2000, hub_period).matrix();
    detail::WeightedGraph graph = supervariables_of(a).graph;
    const int size = graph.size();
    detail::Buffer<int> order = detail::eliminate_low_degrees(graph);
    EXPECT_EQ(graph.size(), 0);
    std::ranges::sort(order);
    detail::Buffer<int> all(size);
    std::iota(all.begin(), all.end(), 0);
    EXPECT_TRUE(order == all);
    EXPECT_EQ(detail::Cholesky(*detail::MatrixAccess::csr(a)).cost().entries, 2 * 2000 - 1);
  }
}

TEST(LowDegrees, LeaveTheCoreOfASubdividedGraph) {
  constexpr std::size_t corners = 6;
  constexpr std::size_t steps = 4;  // new vertices on each edge
  Entries entries(corners + corners * (corners - 1) / 2 * steps);
  for (std::size_t i = 0, next = corners; i < corners; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      for (std::size_t k = 0; k < steps; ++k, ++next) entries.tie(k == 0 ? i : next - 1, next, 1);
      entries.tie(next - 1, j, 1);
    }
  }
  detail::WeightedGraph graph = supervariables_of(entries.matrix()).graph;
  const detail::Buffer<int> order = detail::eliminate_low_degrees(graph);
  ASSERT_EQ(graph.size(), corners);
  for (int v = 0; v < graph.size(); ++v) {
    EXPECT_EQ(order[order.size() - corners + v], v);
    EXPECT_EQ(graph.degree(v), corners - 1);
  }
}

TEST(LowDegrees, LeaveAMeshAlone) {
  detail::WeightedGraph graph = supervariables_of(gallery::grid({20, 20})).graph;
  EXPECT_TRUE(detail::eliminate_low_degrees(graph).empty());
  EXPECT_EQ(graph.size(), 400);
}

}  // namespace
}  // namespace sscd::test
