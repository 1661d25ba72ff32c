#include "cholesky/ordering/minimum_degree.hpp"

#include <amd.h>
#include <camd.h>

#include <algorithm>
#include <numeric>
#include <utility>

namespace sscd::detail {

// The core routines of AMD and CAMD allocate nothing. They overwrite the graph, and need seven work arrays.
Buffer<int> minimum_degree(WeightedGraph graph) {
  const std::size_t n = graph.size();
  Buffer<int> order(n);
  if (n == 0) return order;
  Buffer<int> work(7 * n);
  for (int v = 0; v < graph.size(); ++v) work[v] = graph.degree(v);
  graph.neighbours.resize(room_for_elimination(n, graph.offsets.back()));
  amd_2(graph.size(), graph.offsets.data(), graph.neighbours.data(), work.data(),
        static_cast<int>(graph.neighbours.size()), graph.offsets.back(), &work[n], &work[2 * n], order.data(),
        &work[3 * n], &work[4 * n], &work[5 * n], &work[6 * n], nullptr, nullptr);
  return order;
}

Buffer<int> halo_minimum_degree(const WeightedGraph& graph, Buffer<HaloEdge> halo) {
  // The halo's vertices are numbered after the subgraph's.
  std::ranges::stable_sort(halo, {}, &HaloEdge::outside);
  int size = graph.size();
  int previous = -1;
  for (HaloEdge& edge : halo) {
    size += static_cast<int>(edge.outside != previous);
    previous = std::exchange(edge.outside, size - 1);
  }

  Buffer<int> degrees(size, 0);
  for (int v = 0; v < graph.size(); ++v) degrees[v] = graph.degree(v);
  for (const HaloEdge& edge : halo) {
    ++degrees[edge.inside];
    ++degrees[edge.outside];
  }
  // Each list is filled from its end, which leaves its offset at its beginning.
  Buffer<int> offsets(size);
  std::partial_sum(degrees.begin(), degrees.end(), offsets.begin());
  const int entries = offsets.back();
  const std::size_t stride = size + std::size_t{1};
  Buffer<int> neighbours(room_for_elimination(size, entries));
  for (const HaloEdge& edge : halo) {
    neighbours[--offsets[edge.inside]] = edge.outside;
    neighbours[--offsets[edge.outside]] = edge.inside;
  }
  for (int v = 0; v < graph.size(); ++v) {
    offsets[v] -= graph.degree(v);
    std::ranges::copy(graph.adjacent(v), neighbours.begin() + offsets[v]);
  }

  Buffer<int> constraints(size, 1);
  std::fill_n(constraints.begin(), graph.size(), 0);
  Buffer<int> order(size);
  Buffer<int> work(7 * stride);
  camd_2(size, offsets.data(), neighbours.data(), degrees.data(), static_cast<int>(neighbours.size()),
         entries, work.data(), &work[stride], order.data(), &work[2 * stride], &work[3 * stride],
         &work[4 * stride], &work[5 * stride], nullptr, nullptr, constraints.data(), &work[6 * stride]);
  std::erase_if(order, [&](int v) { return v >= graph.size(); });
  return order;
}

}  // namespace sscd::detail
