#include "precondition/amg/nodes/find_nodes.hpp"

#include <algorithm>

#include "linalg/nodal_matrix.hpp"
#include "precondition/amg/nodes/components.hpp"
#include "precondition/amg/nodes/grouping.hpp"
#include "precondition/amg/nodes/points.hpp"
#include "precondition/amg/sampled_rows.hpp"

namespace sscd::detail {
namespace {

// The share of positions that hold an entry, in a sample of the size×size blocks that hold any.
double block_fill(const Csr& a, int size) {
  constexpr Offset samples = 61;  // heuristic: few, since a mesh has much the same blocks everywhere
  double entries = 0;
  double positions = 0;
  std::vector<Index> blocks;
  for (Offset s = 0; s < samples; ++s) {
    const Offset first = (2 * s + 1) * (a.rows / size) / (2 * samples) * size;
    blocks.assign(a.columns.begin() + a.offsets[first], a.columns.begin() + a.offsets[first + size]);
    entries += static_cast<double>(blocks.size());
    for (Index& column : blocks) column /= size;
    std::ranges::sort(blocks);
    positions +=
        static_cast<double>(size * size * (std::unique(blocks.begin(), blocks.end()) - blocks.begin()));
  }
  return entries / positions;
}

// Most nodes are runs of consecutive unknowns, which fill their blocks. Those of a solid are found in any
// other numbering too. A wide stencil on a grid also fills blocks. It shows in that a constant is smooth, but
// not its part on one unknown of each node.
Nodes nodes_in_matrix(const Csr& a, const NearNullHints& hints) {
  const bool is_constant_smooth = is_mostly_smooth(a, [](Index /*row*/) { return 1.0; });
  const int size = hints.block_size ? *hints.block_size : block_size(a);
  const NodeSample sample = is_constant_smooth && !hints.block_size ? sample_nodes(a, size) : NodeSample{};
  if (sample.size > 1 && !sample.fits_runs) {
    const SharedLayout found = std::make_shared<const NodeLayout>(
        assign_components(a, sample.size, group_by_pattern(a, sample.size)));
    bool is_solid = true;  // and no shell, whose rotations would be grouped like displacements
    for (int c = 0; c < sample.size; ++c) is_solid = is_solid && has_smooth_translation(a, *found, c);
    if (is_solid) return {sample.size, true, found};
  }
  const SharedLayout layout = consecutive_nodes(a.rows, size);
  if (!layout) return {};
  if (has_smooth_translation(a, *layout, 0)) return {size, size <= 3 && is_constant_smooth, layout};
  return is_constant_smooth && !hints.block_size && hints.vectors == nullptr ? Nodes{}
                                                                             : Nodes{size, false, layout};
}

}  // namespace

NearNullHints near_null_hints(const Options& options) {
  const bool has_vectors =
      !options.directions.empty() && options.directions.columns <= most_near_null_vectors;
  return {has_vectors ? &options.directions : nullptr,
          options.coordinates.values.empty() ? nullptr : &options.coordinates, options.block_size};
}

Nodes find_nodes(const System& system, const NearNullHints& hints) {
  constexpr double negligible_share = 0.002;  // heuristic: allows for a few stray positive entries
  if (hints.nodes) return *hints.nodes;
  if (hints.coordinates != nullptr) {
    if (const SharedLayout layout = nodes_at_coordinates(*system.a, *hints.coordinates))
      return {layout->size, true, layout, true};
  }
  // The lowest eigenvector of an M-matrix is positive, so one vector serves it whatever its pattern.
  const std::size_t vectors = hints.vectors != nullptr ? hints.vectors->columns : 0;
  if (vectors == 1 || (vectors == 0 && positive_share(system) < negligible_share)) return {};
  // Nodes of two unknowns have no kernels for more than three vectors, so their unknowns are taken singly.
  Nodes nodes = nodes_in_matrix(*system.a, hints);
  return nodes.size == 2 && vectors > 3 ? Nodes{} : nodes;
}

int block_size(const Csr& a) {
  constexpr double least_fill = 0.6;  // neighbouring unknowns of a scalar problem fill half of their blocks
  constexpr int fewest_nodes = 8;     // heuristic: in a smaller matrix, blocks are full by chance
  // Heuristic: a divisor of the true size fills its blocks too, so a larger size wins if nearly as full.
  constexpr double nearly_as_full = 0.9;
  int best = 1;
  double best_fill = least_fill;
  for (int size = 2; size <= largest_node; ++size) {
    if (a.rows % size != 0 || a.rows < fewest_nodes * size) continue;
    const double fill = block_fill(a, size);
    if (fill < best_fill) continue;
    best = size;
    best_fill = std::max(least_fill, nearly_as_full * fill);
  }
  return best;
}

}  // namespace sscd::detail
