#include "cholesky/ordering/weighted_graph.hpp"

#include <numeric>

namespace sscd::detail {

int WeightedGraph::total_weight() const { return std::reduce(weights.begin(), weights.end()); }

BreadthFirstSearch::BreadthFirstSearch(const WeightedGraph& graph, int root)
    : order(graph.size() + 1), level(graph.size(), -1) {
  constexpr int ahead = 8;  // heuristic: the prefetch distance, in vertices
  int reached = 0;
  for (int next = 0, lowest = 0; reached < graph.size(); ++next) {
    if (next == reached) {
      while (level[lowest] >= 0) ++lowest;
      order[reached++] = next == 0 ? root : lowest;
      level[order[next]] = 0;
    }
    if (next + 2 * ahead < reached) {
      __builtin_prefetch(&graph.offsets[order[next + 2 * ahead]]);
      __builtin_prefetch(graph.neighbours.data() + graph.offsets[order[next + ahead]]);
    }
    // To avoid a branch, every neighbour is written, and the count advances only past new ones.
    const int distance = level[order[next]] + 1;
    for (const int u : graph.adjacent(order[next])) {
      const int known = level[u];
      order[reached] = u;
      reached += static_cast<int>(known < 0);
      level[u] = static_cast<int>(std::min<unsigned>(known, distance));
    }
  }
  order.pop_back();
}

}  // namespace sscd::detail
