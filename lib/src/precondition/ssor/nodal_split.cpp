#include "precondition/ssor/nodal_split.hpp"

#include <algorithm>

#include "linalg/nodal_matrix.hpp"
#include "linalg/row_builder.hpp"
#include "precondition/ssor/block_colouring.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {
namespace {

// Divides by a node's size, which is a constant for the compiler unless the node is padded.
template <int Size>
struct NodeOf {
  Index operator()(Index unknown) const {
    return static_cast<Index>(static_cast<unsigned>(unknown) / static_cast<unsigned>(size()));
  }
  [[nodiscard]] int size() const { return Size < largest_node ? Size : unknowns; }

  int unknowns;
};

// Two nodes are adjacent if any of their unknowns are. Rows are sorted.
template <int Size>
Csr graph_of_nodes(const Csr& a, NodeOf<Size> node_of) {
  const Index nodes = node_of(a.rows);
  RowBuilder<double, Offset> builder(nodes, nodes, a.entries() / node_of.size());
  parallel_for(builder.pieces(), a.entries(), [&](std::size_t p) {
    auto& out = builder.piece(p);
    std::vector<Index> found;
    for (Index node = out.begin; node < out.end; out.end_row(node++)) {
      found.clear();
      std::span<const Index> previous;
      for (Index i = node * node_of.size(); i < (node + 1) * node_of.size(); ++i) {
        const auto row = std::span(a.columns).subspan(a.offsets[i], a.offsets[i + 1] - a.offsets[i]);
        if (std::ranges::equal(row, std::exchange(previous, row))) continue;
        const std::size_t before = found.size();
        found.resize(before + row.size());
        std::size_t count = before;
        Index last = -1;
        for (const Index j : row) {
          found[count] = node_of(j);
          count += static_cast<std::size_t>(std::exchange(last, node_of(j)) != node_of(j));
        }
        found.resize(count);
        if (before == 0) continue;
        std::inplace_merge(found.begin(), found.begin() + static_cast<std::ptrdiff_t>(before), found.end());
        found.erase(std::unique(found.begin(), found.end()), found.end());
      }
      for (const Index other : found) out.push(other, 1);
    }
  });
  return std::move(builder).finish();
}

template <int Size>
class BlockFiller {
 public:
  BlockFiller(const Csr& a, NodeOf<Size> node_of, const NodeScaling& scaling, SplitMatrix<double>& split_a)
      : a_(a), node_of_(node_of), scaling_(scaling.blocks.data()), split_(split_a), slots_(split_a.nodes()) {}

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
    for (int r = 0; r < node_of_.size(); ++r) {
      for_row(a_, order[node] * node_of_.size() + r,
              [&, to = blocks_.data() + r * Size](Index j, double value) {
                const Index other = node_of_(j);
                to[slots_[other] * area + (j - other * node_of_.size())] = value;
              });
    }
  }

  const Csr& a_;
  NodeOf<Size> node_of_;
  const double* scaling_;
  SplitMatrix<double>& split_;
  Buffer<Index> slots_;  // for each neighbour in A's numbering, its place among the blocks
  std::vector<double> blocks_;
};

// Asks for the rows of a node that will come soon, since the sweeps' order may jump about in A.
void prefetch_node(const Csr& a, std::span<const Index> order, int unknowns, std::size_t node) {
  constexpr std::size_t ahead = 2;  // heuristic
  constexpr Offset line = 8;        // values in a cache line
  if (node + 2 * ahead >= order.size()) return;
  __builtin_prefetch(&a.offsets[static_cast<std::size_t>(order[node + 2 * ahead]) * unknowns]);
  const Index first = order[node + ahead] * unknowns;
  for (Offset e = a.offsets[first], end = a.offsets[first + unknowns]; e < end; e += line) {
    __builtin_prefetch(&a.columns[e]);
    __builtin_prefetch(&a.values[e]);
  }
}

}  // namespace

SplitMatrix<double> nodal_pattern(const Csr& a, int unknowns_per_node) {
  const int size = padded_node_size(unknowns_per_node);
  Csr graph;
  with_square_shape(size,
                    [&](auto shape) { graph = graph_of_nodes(a, NodeOf<shape.rows>{unknowns_per_node}); });
  SplitMatrix<double> result = split(graph, Buffer<double>(graph.rows, 1.0), make_schedule(graph, size));
  result.node_size = size;
  for (Csr32<double>* triangle : {&result.lower, &result.upper})
    triangle->values = Buffer<double>(triangle->entries() * size * size);
  return result;
}

double fill_blocks(const Csr& a, int unknowns_per_node, const NodeScaling& scaling, bool compare,
                   SplitMatrix<double>& split_a) {
  const std::size_t nodes = split_a.nodes();
  std::vector<double> changes(piece_count(), 0.0);
  with_square_shape(split_a.node_size, [&](auto shape) {
    parallel_for(changes.size(), a.entries(), [&](std::size_t p) {
      BlockFiller filler(a, NodeOf<decltype(shape)::rows>{unknowns_per_node}, scaling, split_a);
      changes[p] = with_narrow_vectors([&] {
        double change = 0;
        for (std::size_t node = nodes * p / changes.size(); node < nodes * (p + 1) / changes.size(); ++node) {
          prefetch_node(a, split_a.schedule.order, unknowns_per_node, node);
          change = std::max(change, filler.fill(static_cast<Index>(node), compare));
        }
        return change;
      });
    });
  });
  return std::ranges::max(changes);
}

}  // namespace sscd::detail
