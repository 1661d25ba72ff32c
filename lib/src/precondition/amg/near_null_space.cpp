#include "precondition/amg/near_null_space.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense_algebra.hpp"
#include "linalg/graph.hpp"
#include "linalg/vector.hpp"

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

// A vector of ±1 under which most off-diagonal entries are negative, as in a diffusion problem. The signs are
// chosen greedily, in breadth-first order.
Buffer<double> consistent_signs(const Csr& a) {
  Buffer<double> sign(a.rows, 0.0);
  for (const Index i : level_sets(a, a.rows).order) {
    double neighbour_sum = 0;
    for_row(a, i, [&](Index j, double value) { neighbour_sum -= value * sign[j]; });
    sign[i] = neighbour_sum < 0 ? -1 : 1;
  }
  return sign;
}

// One vector for each unknown of a node, with value(row) there and 0 elsewhere.
template <class Value>
std::vector<Buffer<double>> component_vectors(const SplitMatrix<double>& a, int components,
                                              const Value& value) {
  std::vector<Buffer<double>> vectors;
  for (int c = 0; c < components; ++c) {
    Buffer<double>& v = vectors.emplace_back(a.size());
    for_ranges(a.size(), a.size(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        const Index row = a.schedule.order[i];
        v[i] = components == 1 || row % components == c ? value(row) : 0;
      }
    });
  }
  return vectors;
}

// How far the sum v of the vectors is from a null vector: the mean of |Σ_j a_ij·v_j| / Σ_j |a_ij·v_j| over a
// sample of rows.
double roughness(const SplitMatrix<double>& a, const std::vector<Buffer<double>>& vectors) {
  constexpr Offset most_samples = 997;  // heuristic: a steady mean, at a cost that does not grow with n
  const Offset samples = std::min<Offset>(a.size(), most_samples);
  double total = 0;
  for (Offset s = 0; s < samples; ++s) {
    const auto i = static_cast<Index>(s * a.size() / samples);
    double sum = 0;
    double magnitude = 0;
    const auto add = [&](Index j, double value) {
      for (const Buffer<double>& v : vectors) {
        sum += value * v[j];
        magnitude += std::abs(value * v[j]);
      }
    };
    add(i, 1);
    a.for_neighbours(i, add);
    total += magnitude > 0 ? std::abs(sum) / magnitude : 0;
  }
  return total / static_cast<double>(samples);
}

// The first start is constant in the caller's units, which is right if all unknowns share them. If it is
// rough, the second is ±1 after scaling to a unit diagonal, which is nearly right in any units.
std::vector<Buffer<double>> relaxed_vectors(const Csr& a, std::span<const double> scale,
                                            const SplitMatrix<double>& split_a, int components) {
  // Heuristic: smoother vectors save iterations, but each pass costs about as much as one of SSOR.
  constexpr double rough_start = 0.03;     // a start with no more roughness than this gets a single pass
  constexpr double smooth_enough = 0.003;  // the relative change at which the passes end
  constexpr int most_passes = 6;
  auto vectors = component_vectors(split_a, components, [&](Index row) { return 1 / scale[row]; });
  double rough = roughness(split_a, vectors);
  if (rough > rough_start) {
    const Buffer<double> sign = components == 1 ? consistent_signs(a) : Buffer<double>(a.rows, 1.0);
    auto other = component_vectors(split_a, components, [&](Index row) { return sign[row]; });
    const double other_rough = roughness(split_a, other);
    if (other_rough < rough) vectors = std::move(other);
    rough = std::min(rough, other_rough);
  }
  for (Buffer<double>& v : vectors) {
    for (int pass = 0; pass < (rough > rough_start ? most_passes : 1); ++pass) {
      if (relax(split_a, v) < smooth_enough) break;
    }
  }
  return vectors;
}

// The largest size at which the matrix consists of nearly full blocks, or 1.
int block_size(const Csr& a) {
  constexpr int largest_node = 6;     // three displacements and three rotations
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

}  // namespace

// The lowest eigenvector of an M-matrix is positive, so one vector serves it whatever its pattern.
int node_size(const Csr& a, double positive_share) {
  constexpr double negligible_share = 0.002;  // heuristic: allows for a few stray positive entries
  return positive_share < negligible_share ? 1 : block_size(a);
}

double positive_share(const SplitMatrix<double>& a) {
  constexpr Offset most_samples = 199;  // heuristic: few, since the share is needed only roughly
  const Offset samples = std::min<Offset>(a.size(), most_samples);
  double positive = 0;
  double total = 0;
  for (Offset s = 0; s < samples; ++s) {
    a.for_neighbours(static_cast<Index>(s * a.size() / samples), [&](Index /*j*/, double value) {
      positive += std::max(value, 0.0);
      total += std::abs(value);
    });
  }
  return total > 0 ? positive / total : 0;
}

NearNullSpace find_near_null_space(const Csr& a, std::span<const double> scale,
                                   const SplitMatrix<double>& split_a, const Directions& given) {
  const int components = given.empty() ? node_size(a, positive_share(split_a)) : block_size(a);
  NearNullSpace result;
  if (given.empty()) {
    result.vectors = relaxed_vectors(a, scale, split_a, components);
  } else {
    const Dense dense = to_dense(given);
    for (std::size_t j = 0; j < dense.columns; ++j) {
      const double largest = largest_magnitude(dense.column(j));
      const auto value = [&](Index row) { return largest > 0 ? dense(row, j) / largest / scale[row] : 0; };
      relax(split_a, result.vectors.emplace_back(std::move(component_vectors(split_a, 1, value)[0])));
    }
  }
  if (result.scalar()) return result;
  result.nodes = a.rows / components;
  result.node.resize(a.rows);
  // Nodes are numbered in the order that has locality.
  Buffer<Index> number(result.nodes, -1);
  Index count = 0;
  for (const Index i : uncoloured_order(split_a.schedule)) {
    Index& node = number[split_a.schedule.order[i] / components];
    if (node < 0) node = count++;
    result.node[i] = node;
  }
  return result;
}

double relax(const SplitMatrix<double>& a, Buffer<double>& v) {
  using Row = BlockRow<double, 1>;
  double change = 0;
  for (const SweepDirection direction : {SweepDirection::forward, SweepDirection::backward}) {
    change = sum_schedule(a.schedule, direction, 1, [&](Index begin, Index end) {
      constexpr double tiny = 1e-300;  // avoids 0/0
      const RowProducts lower(a.lower);
      const RowProducts upper(a.upper);
      double* const x = v.data();
      double sum = 0;
      for (Index step = begin; step < end; ++step) {
        const bool forward = direction == SweepDirection::forward;
        const Index i = forward ? step : begin + end - 1 - step;
        const double old = x[i];
        (forward ? lower.subtract(upper.subtract(Row(), a.upper_row(i), x), i, x)
                 : upper.subtract(lower.subtract(Row(), i, x), a.upper_row(i), x))
            .store(x, i);
        sum += std::abs(x[i] - old) / (std::abs(x[i]) + std::abs(old) + tiny);
      }
      return sum;
    });
  }
  return change / a.size();
}

}  // namespace sscd::detail
