#include "precondition/ssor/nodal_split.hpp"

#include <algorithm>

#include "linalg/nodal_matrix.hpp"
#include "linalg/row_builder.hpp"
#include "precondition/ssor/block_colouring.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {
namespace {

// Two nodes are adjacent if any of their unknowns are. Rows are sorted.
Csr graph_of_nodes(const Csr& a, const NodeLayout& layout) {
  RowBuilder<double, Offset> builder(layout.nodes(), layout.nodes(), a.entries() / layout.size);
  parallel_for(builder.pieces(), a.entries(), [&](std::size_t p) {
    auto& out = builder.piece(p);
    Buffer<Index> last_seen_from(layout.nodes(), -1);
    Buffer<Index> found(layout.nodes() + std::size_t{1});
    for (Index node = out.begin; node < out.end; out.end_row(node++)) {
      Index* end = found.data();
      std::span<const Index> previous;
      for (const Index i : layout.of(node)) {
        if (i == NodeLayout::missing) continue;
        const auto row = std::span(a.columns).subspan(a.offsets[i], a.offsets[i + 1] - a.offsets[i]);
        if (std::ranges::equal(row, std::exchange(previous, row))) continue;
        for (const Index j : row) {
          const Index other = *end = layout.node_of[j];
          end += static_cast<int>(std::exchange(last_seen_from[other], node) != node);
        }
      }
      if (!std::is_sorted(found.data(), end)) std::sort(found.data(), end);
      for (const Index other : std::span(found.data(), end)) out.push(other, 1);
    }
  });
  return std::move(builder).finish();
}

template <int Size>
class BlockFiller {
 public:
  BlockFiller(const Csr& a, const NodeLayout& layout, const NodeScaling& scaling,
              SplitMatrix<double>& split_a)
      : a_(a), layout_(layout), scaling_(scaling.blocks.data()), split_(split_a), slots_(split_a.nodes()) {}

  // Returns the largest change of a block.
  double fill(Index node, bool compare) {
    gather(node);
    double change = 0;
    const double* block = blocks_.data();
    for (const auto& [triangle, row] : rows_of(node)) {
      for (std::size_t e = triangle->offsets[row]; e < triangle->offsets[row + 1]; ++e, block += area) {
        double* const stored = &triangle->values[e * area];
        const double before = compare ? frobenius_norm(stored, area) : 0;
        scale_block<Size>(scaling_ + node * area, block, scaling_ + triangle->columns[e] * area, stored);
        if (compare) change = std::max(change, relative_change(before, frobenius_norm(stored, area)));
      }
    }
    return change;
  }

 private:
  static constexpr std::size_t area = std::size_t{Size} * Size;

  [[nodiscard]] std::array<std::pair<Csr32<double>*, Index>, 2> rows_of(Index node) const {
    return {{{&split_.lower, node}, {&split_.upper, split_.upper_row(node)}}};
  }

  // Copies the node's rows of A into blocks: those of L, those of U, and the diagonal one.
  void gather(Index node) {
    const Buffer<Index>& order = split_.schedule.order;
    Index count = 0;
    for (const auto& [triangle, row] : rows_of(node)) {
      for (std::size_t e = triangle->offsets[row]; e < triangle->offsets[row + 1]; ++e)
        slots_[order[triangle->columns[e]]] = count++;
    }
    slots_[order[node]] = count++;
    blocks_.assign(count * area, 0.0);
    for (int r = 0; r < layout_.size; ++r) {
      const Index i = layout_.of(order[node])[r];
      if (i == NodeLayout::missing) continue;
      for_row(a_, i,
              [to = blocks_.data() + r * Size, slots = slots_.data(), node_of = layout_.node_of.data(),
               component_of = layout_.component_of.data()](Index j, double value) {
                to[slots[node_of[j]] * area + component_of[j]] = value;
              });
    }
  }

  const Csr& a_;
  const NodeLayout& layout_;
  const double* scaling_;
  SplitMatrix<double>& split_;
  Buffer<Index> slots_;  // for each neighbour in A's numbering, its place among the blocks
  std::vector<double> blocks_;
};

// Asks for the rows of a node that will come soon, since the sweeps' order may jump about in A.
void prefetch_node(const Csr& a, std::span<const Index> order, const NodeLayout& layout, std::size_t node) {
  constexpr std::size_t ahead = 2;  // heuristic
  constexpr Offset line = 8;        // values in a cache line
  if (node + 2 * ahead >= order.size()) return;
  for (int r = 0; r < layout.size; ++r) {
    __builtin_prefetch(&a.offsets[std::max(layout.of(order[node + 2 * ahead])[r], 0)]);
    const Index i = std::max(layout.of(order[node + ahead])[r], 0);
    for (Offset e = a.offsets[i], end = a.offsets[i + 1]; e < end; e += line) {
      __builtin_prefetch(&a.columns[e]);
      __builtin_prefetch(&a.values[e]);
    }
  }
}

}  // namespace

SplitMatrix<double> nodal_pattern(const Csr& a, const NodeLayout& layout) {
  const int size = padded_node_size(layout.size);
  const Csr graph = graph_of_nodes(a, layout);
  SplitMatrix<double> result = split(graph, Buffer<double>(graph.rows, 1.0), make_schedule(graph, size));
  result.node_size = size;
  for (Csr32<double>* triangle : {&result.lower, &result.upper})
    triangle->values = Buffer<double>(triangle->entries() * size * size);
  return result;
}

double fill_blocks(const Csr& a, const NodeLayout& layout, const NodeScaling& scaling, bool compare,
                   SplitMatrix<double>& split_a) {
  const std::size_t nodes = split_a.nodes();
  std::vector<double> changes(piece_count(), 0.0);
  with_square_shape(split_a.node_size, [&](auto shape) {
    parallel_for(changes.size(), a.entries(), [&](std::size_t p) {
      BlockFiller<decltype(shape)::rows> filler(a, layout, scaling, split_a);
      changes[p] = with_narrow_vectors([&] {
        double change = 0;
        for (std::size_t node = nodes * p / changes.size(); node < nodes * (p + 1) / changes.size(); ++node) {
          prefetch_node(a, split_a.schedule.order, layout, node);
          change = std::max(change, filler.fill(static_cast<Index>(node), compare));
        }
        return change;
      });
    });
  });
  return std::ranges::max(changes);
}

}  // namespace sscd::detail
