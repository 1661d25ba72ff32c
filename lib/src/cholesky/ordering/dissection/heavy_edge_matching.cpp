#include "cholesky/ordering/dissection/heavy_edge_matching.hpp"

#include <algorithm>
#include <array>
#include <utility>

namespace sscd::detail {
namespace {

constexpr int unmatched = -1;

// Calls visit(v) for each v below n: block after block, and within a block in a random order.
template <class Visit>
void visit_shuffled(int n, const RandomStream& random, const Visit& visit) {
  // Heuristic: a block's edges stay in the cache. Blocks of 4096 vertices gave no less fill.
  constexpr int block = 256;
  const int length = std::min(n, block);
  std::array<std::uint64_t, block> bits{};
  random.fill_bits(0, std::span(bits).first(length));
  std::array<int, block> shuffle{};
  for (int i = 0; i < length; ++i) {
    shuffle[i] = i;
    std::swap(shuffle[i], shuffle[static_cast<std::uint32_t>(bits[i]) % (i + 1U)]);
  }
  for (int first = 0; first < n; first += block) {
    for (const int offset : std::span(shuffle).first(length)) {
      if (first + offset < n) visit(first + offset);
    }
  }
}

// Only one of the leaves of a star can be matched with its centre, so this pairs the others among themselves.
// Pairing vertices of higher degree by a common neighbour would join distant parts of the graph.
void match_star_leaves(const WeightedGraph& graph, int heaviest, Buffer<int>& mate) {
  Buffer<int> waiting(graph.size(), unmatched);  // at each centre
  for (int v = 0; v < graph.size(); ++v) {
    if (graph.degree(v) != 1 || mate[v] != unmatched || graph.weights[v] > heaviest / 2) continue;
    int& sibling = waiting[graph.adjacent(v).front()];
    if (sibling == unmatched) {
      sibling = v;
    } else {
      mate[v] = std::exchange(sibling, unmatched);
      mate[mate[v]] = v;
    }
  }
}

// Each vertex's partner, or `unmatched`.
Buffer<int> heavy_edge_matching(const WeightedGraph& graph, int heaviest, const RandomStream& random) {
  Buffer<int> mate(graph.size(), unmatched);
  // The reciprocal of a free vertex's weight, and 0 once it is matched.
  Buffer<float> appeal(graph.size());
  for (int v = 0; v < graph.size(); ++v) appeal[v] = 1 / static_cast<float>(graph.weights[v]);
  visit_shuffled(graph.size(), random, [&](int v) {
    if (mate[v] != unmatched) return;
    int best = unmatched;
    float strongest = 0;
    for (int e = graph.offsets[v]; e < graph.offsets[v + 1]; ++e) {
      const int u = graph.neighbours[e];
      const float strength = static_cast<float>(graph.edge_weight(e)) * appeal[u];
      best = strength > strongest ? u : best;
      strongest = std::max(strength, strongest);
    }
    if (best == unmatched || graph.weights[v] + graph.weights[best] > heaviest) return;
    mate[v] = best;
    mate[best] = v;
    appeal[v] = appeal[best] = 0;
  });
  match_star_leaves(graph, heaviest, mate);
  return mate;
}

}  // namespace

Contraction contract_heavy_edges(const WeightedGraph& fine, int heaviest, const RandomStream& random) {
  const Buffer<int> mate = heavy_edge_matching(fine, heaviest, random);
  Buffer<int> coarse_vertex(fine.size());
  Buffer<int> leader(fine.size());  // the lower vertex of each pair
  int size = 0;
  for (int v = 0; v < fine.size(); ++v) {
    const bool leads = mate[v] == unmatched || v < mate[v];
    leader[size] = v;
    coarse_vertex[v] = leads ? size++ : coarse_vertex[mate[v]];
  }

  const std::size_t room = fine.offsets.back() + std::size_t{1};
  WeightedGraph coarse{Buffer<int>(size + 1), Buffer<int>(room), Buffer<int>(size, 0), Buffer<int>(room)};
  // The weight of the edge from the current coarse vertex to each other one.
  Buffer<int> weight_to(size, 0);
  int count = 0;
  for (int c = 0; c < size; ++c) {
    const int begin = coarse.offsets[c] = count;
    weight_to[c] = 1;  // as if the loop were already listed, so that it never is
    for (const int v : {leader[c], mate[leader[c]]}) {
      if (v == unmatched) continue;
      coarse.weights[c] += fine.weights[v];
      // To avoid a branch, every neighbour is written, and the count advances only past new ones.
      for (int e = fine.offsets[v], end = fine.offsets[v + 1]; e < end; ++e) {
        const int d = coarse_vertex[fine.neighbours[e]];
        const int before = weight_to[d];
        weight_to[d] = before + fine.edge_weight(e);
        coarse.neighbours[count] = d;
        count += static_cast<int>(before == 0);
      }
    }
    weight_to[c] = 0;
    for (int e = begin; e < count; ++e)
      coarse.edge_weights[e] = std::exchange(weight_to[coarse.neighbours[e]], 0);
  }
  coarse.offsets[size] = count;
  coarse.neighbours.resize(count);
  coarse.edge_weights.resize(count);
  return {std::move(coarse), std::move(coarse_vertex)};
}

}  // namespace sscd::detail
