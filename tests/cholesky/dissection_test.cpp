#include <gtest/gtest.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <random>
#include <set>

#include "cholesky/ordering/dissection/edge_bisection.hpp"
#include "cholesky/ordering/dissection/heavy_edge_matching.hpp"
#include "cholesky/ordering/dissection/multilevel_separator.hpp"
#include "cholesky/ordering/dissection/nested_dissection.hpp"
#include "cholesky/ordering/minimum_degree.hpp"
#include "common/allocations.hpp"
#include "common/systems.hpp"
#include "support/parallel.hpp"

namespace sscd::test {
namespace {

using detail::Buffer;
using detail::Region;
using detail::WeightedGraph;

// Joins each vertex v to neighbour(v, k) for k below `count`, unless that is negative or v itself.
template <class Neighbour>
WeightedGraph graph_by_rule(int n, int count, const Neighbour& neighbour) {
  std::vector<std::set<int>> adjacent(n);
  for (int v = 0; v < n; ++v) {
    for (int k = 0; k < count; ++k) {
      const int u = neighbour(v, k);
      if (u < 0 || u == v) continue;
      adjacent[v].insert(u);
      adjacent[u].insert(v);
    }
  }
  WeightedGraph graph{.offsets = Buffer<int>(1, 0), .weights = Buffer<int>(n, 1)};
  for (const std::set<int>& list : adjacent) {
    graph.neighbours.insert(graph.neighbours.end(), list.begin(), list.end());
    graph.offsets.push_back(static_cast<int>(graph.neighbours.size()));
  }
  return graph;
}

WeightedGraph lattice_graph(int side) {
  return graph_by_rule(side * side, 2, [&](int v, int k) {
    return k == 0 ? v - side : v % side > 0 ? v - 1 : -1;
  });
}

// Each vertex is joined to `count` earlier ones, so the graph is connected.
WeightedGraph random_graph(int n, int count) {
  std::mt19937 random(n);
  return graph_by_rule(n, count,
                       [&](int v, int /*k*/) { return v == 0 ? -1 : static_cast<int>(random() % v); });
}

WeightedGraph with_random_weights(WeightedGraph graph) {
  std::mt19937 random(1);
  for (int& weight : graph.weights) weight = 1 + static_cast<int>(random() % 6);
  return graph;
}

// The partition's own record of its weights is right.
template <class Partition>
void expect_true_weights(const WeightedGraph& graph, const Partition& partition) {
  detail::RegionWeights weights;
  for (int v = 0; v < graph.size(); ++v) weights[partition.region[v]] += graph.weights[v];
  for (const Region region : {Region::left, Region::right, Region::separator})
    EXPECT_EQ(partition.weights[region], weights[region]);
  EXPECT_TRUE(weights.is_balanced(Partition::largest_share));
}

// The weight of the edges from one shore to the other.
int weight_across(const WeightedGraph& graph, const Buffer<Region>& region) {
  int weight = 0;
  for (int v = 0; v < graph.size(); ++v) {
    for (int e = graph.offsets[v]; e < graph.offsets[v + 1]; ++e) {
      if (region[v] == Region::left && region[graph.neighbours[e]] == Region::right)
        weight += graph.edge_weight(e);
    }
  }
  return weight;
}

TEST(Dissection, GivesAPermutationOfAwkwardGraphs) {
  WeightedGraph lopsided = lattice_graph(30);
  lopsided.weights[0] = 10000;
  const std::map<std::string, WeightedGraph> graphs{
      {"empty", graph_by_rule(0, 0, [](int, int) { return -1; })},
      {"one vertex", graph_by_rule(1, 0, [](int, int) { return -1; })},
      {"no edges", graph_by_rule(3000, 0, [](int, int) { return -1; })},
      {"path", graph_by_rule(3000, 1, [](int v, int) { return v - 1; })},
      {"paths of many lengths",
       graph_by_rule(5000, 1, [](int v, int) { return (v & (v - 1)) == 0 ? -1 : v - 1; })},
      {"star", graph_by_rule(3000, 1, [](int, int) { return 0; })},
      {"tree of stars", graph_by_rule(5000, 1, [](int v, int) { return v / 200; })},
      {"clique of hubs", graph_by_rule(150, 150, [](int, int k) { return k; })},
      {"clique among isolated vertices",
       graph_by_rule(2000, 420, [](int v, int k) { return v < 420 ? k : -1; })},
      {"does not coarsen", graph_by_rule(3000, 3, [](int v, int k) { return v < 30 ? -1 : (v + k) % 30; })},
      {"expander", with_random_weights(random_graph(3000, 4))},
      {"one very heavy vertex", lopsided}};
  for (const auto& [label, graph] : graphs) {
    Buffer<int> order = detail::nested_dissection(graph, [] {});
    std::ranges::sort(order);
    Buffer<int> identity(graph.size());
    std::iota(identity.begin(), identity.end(), 0);
    EXPECT_EQ(order, identity) << label;
  }
}

TEST(Dissection, ContractionKeepsTheWeightOfEveryVertexAndCut) {
  const WeightedGraph fine = with_random_weights(random_graph(2000, 2));
  const int heaviest = 10;
  const auto [coarse, coarse_vertex] = detail::contract_heavy_edges(fine, heaviest, detail::RandomStream(1));
  EXPECT_LT(coarse.size(), 0.7 * fine.size());
  EXPECT_LE(std::ranges::max(coarse.weights), heaviest);

  const detail::EdgeBisection bisection = detail::grow_bisection(coarse, 0);
  expect_true_weights(coarse, bisection);
  EXPECT_EQ(weight_across(coarse, bisection.region), bisection.cut);
  detail::EdgeBisection projected{Buffer<Region>(fine.size()), bisection.weights, bisection.cut};
  for (int v = 0; v < fine.size(); ++v) projected.region[v] = bisection.region[coarse_vertex[v]];
  expect_true_weights(fine, projected);
  EXPECT_EQ(weight_across(fine, projected.region), bisection.cut);
}

TEST(Dissection, SeparatorsSeparateAndAreBalanced) {
  for (const WeightedGraph& graph : {lattice_graph(50), with_random_weights(lattice_graph(40)),
                                     random_graph(3000, 1), with_random_weights(random_graph(2000, 3))}) {
    for (const auto effort : {detail::SeparatorEffort::quick, detail::SeparatorEffort::thorough}) {
      for (int seed = 0; seed < 3; ++seed) {
        const detail::VertexSeparator separator = detail::find_separator(graph, seed, effort, seed);
        expect_true_weights(graph, separator);
        EXPECT_EQ(weight_across(graph, separator.region), 0);
      }
    }
  }
}

// A ring of four random clusters. The level sets start inside one, and miss the two vertices that cut the
// ring.
TEST(Dissection, FindsTheBottlenecksOfAGraph) {
  constexpr int cluster = 500;
  std::mt19937 random(1);
  const WeightedGraph ring = graph_by_rule(4 * cluster, 5, [&](int v, int k) {
    if (v % cluster == 0 && k == 0) return (v + cluster + 1) % (4 * cluster);
    return v - v % cluster + static_cast<int>(random() % cluster);
  });
  const auto separator = detail::find_separator(ring, cluster / 2, detail::SeparatorEffort::thorough, 1);
  EXPECT_EQ(separator.weights[Region::separator], 2);
}

TEST(Dissection, ALeafIsEliminatedTowardsItsHalo) {
  const WeightedGraph path = graph_by_rule(6, 1, [](int v, int) { return v - 1; });
  for (const int end : {0, 5}) {
    const Buffer<int> order = detail::halo_minimum_degree(path, {{70, end}, {80, end}, {90, end}});
    ASSERT_EQ(order.size(), 6U);
    EXPECT_EQ(order.front(), 5 - end);
    EXPECT_EQ(order.back(), end);
  }
}

TEST(Dissection, GivesTheSameOrderOnAnyNumberOfThreads) {
  for (const WeightedGraph& graph : {lattice_graph(100), with_random_weights(random_graph(8000, 2))}) {
    const auto order_on = [&](int threads) {
      const detail::ThreadScope scope(threads);
      return detail::nested_dissection(graph, [] {});
    };
    const Buffer<int> serial = order_on(1);
    EXPECT_EQ(order_on(2), serial);
    EXPECT_EQ(order_on(3), serial);
  }
}

TEST(Dissection, AFailedAllocationThrowsAlsoFromAThread) {
  const WeightedGraph graph = lattice_graph(80);  // large enough for a team of threads
  const detail::ThreadScope scope(2);
  const std::size_t before = allocations;
  const Buffer<int> order = detail::nested_dissection(graph, [] {});
  const std::size_t count = allocations - before;
  // The count varies a little from run to run, so the last few allocations are left alone.
  constexpr std::size_t samples = 40;
  for (std::size_t sample = 0; sample < samples; ++sample) {
    failing_allocation = allocations + 1 + sample * count / samples;
    EXPECT_THROW(detail::nested_dissection(graph, [] {}), std::bad_alloc) << sample;
  }
  failing_allocation = 0;
  EXPECT_EQ(detail::nested_dissection(graph, [] {}), order);
}

}  // namespace
}  // namespace sscd::test
