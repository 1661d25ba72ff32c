#include "precondition/ssor/node_scaling.hpp"

#include <limits>

#include "linalg/graph.hpp"
#include "linalg/nodal_matrix.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {

NodeScaling node_scaling(const System& system, const NodeLayout& layout, const Schedule& schedule) {
  const Csr& a = *system.a;
  const int size = padded_node_size(layout.size);
  const std::size_t nodes = schedule.order.size();
  NodeScaling result{Buffer<double>(nodes * size * size), Buffer<double>(nodes * size)};
  const Buffer<Index> position = inverse_permutation(schedule.order);
  for_ranges(nodes, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t node = begin; node < end; ++node) {
      const std::span<const Index> unknowns = layout.of(node);
      const std::size_t to = position[node];
      std::array<double, std::size_t{largest_node} * largest_node> block{};
      for (int r = 0; r < layout.size; ++r) {
        for (int c = 0; c <= r && unknowns[r] != NodeLayout::missing; ++c)
          block[r * size + c] = entry_or_zero(a, unknowns[r], unknowns[c]);
      }
      for (int r = 0; r < size; ++r)
        result.noise[to * size + r] = std::numeric_limits<double>::epsilon() * block[r * size + r];
      scale_node(size, block.data(), {system.precision}, &result.noise[to * size],
                 &result.blocks[to * size * size]);
    }
  });
  return result;
}

void scale_nodes_into_block(const NodeScaling& scaling, const NodeLayout& layout, const Schedule& schedule,
                            std::span<const double> columns, int width, double* block) {
  const std::size_t size = padded_node_size(layout.size);
  const std::size_t nodes = schedule.order.size();
  const std::size_t n = layout.node_of.size();
  const std::size_t count = columns.size() / n;
  with_width(width, [&](auto w) {
    using Row = BlockRow<double, w>;
    for_ranges(nodes, std::ssize(scaling.blocks) * w, [&](std::size_t begin, std::size_t end) {
      std::array<double, std::size_t{largest_node} * widest_block> given{};
      for (std::size_t node = begin; node < end; ++node) {
        const std::span<const Index> unknowns = layout.of(schedule.order[node]);
        for (int r = 0; r < layout.size; r = opaque(r + 1)) {
          for (std::size_t lane = 0; lane < count; ++lane)
            given[r * w + lane] = unknowns[r] != NodeLayout::missing ? columns[lane * n + unknowns[r]] : 0;
        }
        for (std::size_t r = 0; r < size; ++r) {
          Row sum;
          for (std::size_t c = 0; c <= r; c = opaque(c + 1))
            sum += scaling.blocks[(node * size + r) * size + c] * Row::load(given.data(), c);
          sum.store(block, node * size + r);
        }
      }
    });
  });
}

void add_scaled_nodes(const NodeScaling& scaling, const NodeLayout& layout, const Schedule& schedule,
                      const double* block, int width, const Lanes& factor, std::span<double* const> x,
                      bool overwrite) {
  const std::size_t size = padded_node_size(layout.size);
  with_width(width, [&](auto w) {
    using Row = BlockRow<double, w>;
    for_ranges(
        schedule.order.size(), std::ssize(scaling.blocks) * w, [&](std::size_t begin, std::size_t end) {
          for (std::size_t node = begin; node < end; ++node) {
            const std::span<const Index> unknowns = layout.of(schedule.order[node]);
            for (int c = 0; c < layout.size; ++c) {
              const Index i = unknowns[c];
              if (i == NodeLayout::missing) continue;
              Row sum;
              for (int r = c; r < layout.size; r = opaque(r + 1))
                sum += scaling.blocks[(node * size + r) * size + c] * Row::load(block, node * size + r);
              const Lanes sums = sum.lanes();
              for (int lane = 0; lane < w; ++lane) {
                if (x[lane] != nullptr) x[lane][i] = (overwrite ? 0 : x[lane][i]) + factor[lane] * sums[lane];
              }
            }
          }
        });
  });
}

}  // namespace sscd::detail
