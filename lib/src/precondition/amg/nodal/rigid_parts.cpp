#include "precondition/amg/nodal/rigid_parts.hpp"

#include <algorithm>
#include <vector>

namespace sscd::detail {
namespace {

// Heuristic: beside unit diagonal blocks, the connections within an element of a fair shape are stronger.
constexpr double least_stiff = 1e-3;

template <class Visit>
void for_stiff_neighbours(const SplitMatrix<double>& graph, Index node, const Visit& visit) {
  graph.for_neighbours(node, [&](Index other, double value) {
    if (-value >= least_stiff) visit(other);
  });
}

// Only a node that also touches soft material can be one, which leaves the joints of a truss out. `around` is
// room to work in.
bool is_hinge(const SplitMatrix<double>& graph, Index node, std::vector<Index>& around) {
  constexpr std::size_t most_neighbours = 64;  // heuristic: more would show a long row, and no mesh
  std::size_t neighbours = 0;
  around.clear();
  graph.for_neighbours(node, [&](Index /*other*/, double /*value*/) { ++neighbours; });
  for_stiff_neighbours(graph, node, [&](Index other) { around.push_back(other); });
  if (around.empty() || around.size() == neighbours || neighbours > most_neighbours) return false;
  // A breadth-first search among the stiff neighbours, which moves those that it reaches to the front.
  auto unreached = around.begin() + 1;
  for (auto next = around.begin(); next != unreached; ++next) {
    for_stiff_neighbours(graph, *next, [&](Index other) {
      const auto found = std::find(unreached, around.end(), other);
      if (found != around.end()) std::iter_swap(found, unreached++);
    });
  }
  return unreached != around.end();
}

}  // namespace

Components rigid_parts(const SplitMatrix<double>& graph) {
  Buffer<std::uint8_t> hinges(graph.size());
  for_ranges(graph.size(), graph.entries(), [&](std::size_t begin, std::size_t end) {
    std::vector<Index> around;
    for (std::size_t node = begin; node < end; ++node)
      hinges[node] = static_cast<std::uint8_t>(is_hinge(graph, static_cast<Index>(node), around));
  });
  if (std::ranges::count(hinges, 1) == 0) return {};

  // A search from each node without a part takes in the hinges that it meets, but does not go on from them.
  // The hinges that are left over come last, and are parts by themselves.
  Components parts{.of = Buffer<Index>(graph.size(), -1)};
  std::vector<Index> waiting;
  for (const int is_left_over : {0, 1}) {
    for (Index start = 0; start < graph.size(); ++start) {
      if (parts.of[start] >= 0 || hinges[start] != is_left_over) continue;
      parts.of[start] = parts.count++;
      for (waiting.push_back(start); !waiting.empty();) {
        const Index node = waiting.back();
        waiting.pop_back();
        if (hinges[node] != 0) continue;
        for_stiff_neighbours(graph, node, [&](Index other) {
          if (parts.of[other] >= 0) return;
          parts.of[other] = parts.of[start];
          waiting.push_back(other);
        });
      }
    }
  }
  return parts;
}

SplitMatrix<double> within_parts(SplitMatrix<double> graph, const Components& parts) {
  for (Index node = 0; node < graph.size(); ++node) {
    for (const auto& [triangle, row] :
         {std::pair(&graph.lower, node), std::pair(&graph.upper, graph.upper_row(node))}) {
      for (std::size_t e = triangle->offsets[row]; e < triangle->offsets[row + 1]; ++e) {
        if (parts.of[triangle->columns[e]] != parts.of[node]) triangle->values[e] = 0;
      }
    }
  }
  return graph;
}

}  // namespace sscd::detail
