#include "precondition/amg/node_size.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/nodal_matrix.hpp"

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

}  // namespace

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

// The lowest eigenvector of an M-matrix is positive, so one vector serves it whatever its pattern. A wide
// stencil on a grid fills blocks too. It shows in that a constant is smooth, but not its part on one unknown
// of each node.
Nodes find_nodes(const System& system, std::optional<int> given_size) {
  constexpr double negligible_share = 0.002;  // heuristic: allows for a few stray positive entries
  const Csr& a = *system.a;
  if (positive_share(system) < negligible_share) return {};
  const int size = given_size ? *given_size : block_size(a);
  if (size == 1) return {};
  const double whole = roughness(a, [](Index /*row*/) { return 1.0; });
  const double part = roughness(a, [size](Index row) { return row % size == 0 ? 1.0 : 0.0; });
  // Heuristic: the rows next to a support make a solid's translations up to this rough.
  constexpr double rough_translation = 2 * smooth_roughness;
  if (part <= rough_translation) return {size, size <= 3 && whole <= rough_translation};
  return whole <= rough_translation && !given_size ? Nodes{} : Nodes{size};
}

double roughness(const Csr& a, const std::function<double(Index)>& v) {
  // Heuristic: a steady mean, at a cost that does not grow with n.
  constexpr Offset most_entries = 8000;
  constexpr Offset least_samples = 50;
  const Offset samples =
      std::min<Offset>(a.rows, std::max(least_samples, most_entries * a.rows / a.entries()));
  double total = 0;
  for (Offset s = 0; s < samples; ++s) {
    double sum = 0;
    double magnitude = 0;
    for_row(a, sampled_row(s, samples, a.rows), [&](Index j, double value) {
      const double term = value * v(j);
      sum += term;
      magnitude += std::abs(term);
    });
    total += magnitude > 0 ? std::abs(sum) / magnitude : 0;
  }
  return total / static_cast<double>(samples);
}

double positive_share(const System& system) {
  constexpr Offset most_samples = 199;  // heuristic: few, since the share is needed only roughly
  const Csr& a = *system.a;
  const Offset samples = std::min<Offset>(a.rows, most_samples);
  double positive = 0;
  double total = 0;
  for (Offset s = 0; s < samples; ++s) {
    const Index i = sampled_row(s, samples, a.rows);
    for_row(a, i, [&](Index j, double value) {
      const double scaled = j == i ? 0 : value * system.scale[i] * system.scale[j];
      positive += std::max(scaled, 0.0);
      total += std::abs(scaled);
    });
  }
  return total > 0 ? positive / total : 0;
}

}  // namespace sscd::detail
