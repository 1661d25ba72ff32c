#include "precondition/ssor/node_layout.hpp"

#include <numeric>

#include "support/parallel.hpp"

namespace sscd::detail {

NodeLayout::NodeLayout(int node_size, Buffer<Index> places, Index n)
    : size(node_size), unknowns(std::move(places)), node_of(n), component_of(n) {
  for_ranges(nodes(), n, [&](std::size_t begin, std::size_t end) {
    for (std::size_t node = begin; node < end; ++node) {
      for (int c = 0; c < size; ++c) {
        const Index i = of(node)[c];
        if (i == missing) continue;
        node_of[i] = static_cast<Index>(node);
        component_of[i] = static_cast<std::uint8_t>(c);
      }
    }
  });
}

SharedLayout consecutive_nodes(std::size_t n, int size) {
  if (size == 1) return nullptr;
  Buffer<Index> places(n);
  std::iota(places.begin(), places.end(), 0);
  return std::make_shared<const NodeLayout>(size, std::move(places), static_cast<Index>(n));
}

}  // namespace sscd::detail
