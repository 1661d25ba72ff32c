#include "precondition/amg/nodal/near_null_vectors.hpp"

#include <algorithm>
#include <limits>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "precondition/amg/nodes/points.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {
namespace {

// fill(row, place, values) writes the vectors' nonzero entries in one row of the system, which the sweeps
// have at that place.
template <class Fill>
NearNullSpace in_finest_basis(const Ssor& smoother, int count, int required, const Fill& fill) {
  const SplitMatrix<double>& a = smoother.matrix();
  const std::size_t size = a.node_size;
  NearNullSpace result{count, required, Buffer<double>(static_cast<std::size_t>(a.size()) * count)};
  for_ranges(a.nodes(), std::ssize(result.values), [&](std::size_t begin, std::size_t end) {
    std::fill(result.values.data() + begin * size * count, result.values.data() + end * size * count, 0.0);
    for (std::size_t node = begin; node < end; ++node) {
      double* const rows = &result.values[node * size * count];
      const Index given = a.schedule.order[node];
      const std::span<const Index> unknowns = size == 1 ? std::span(&given, 1) : smoother.layout()->of(given);
      for (std::size_t r = 0; r < unknowns.size(); ++r) {
        if (unknowns[r] != NodeLayout::missing) fill(unknowns[r], node * size + r, rows + r * count);
      }
      const double* const scaling =
          size == 1 ? &smoother.system().scale[given] : &smoother.scaling().blocks[node * size * size];
      to_scaled_basis(a.node_size, scaling, count, rows);
    }
  });
  return result;
}

}  // namespace

NearNullSpace given_vectors(const Ssor& smoother, const Directions& given) {
  Dense vectors = to_dense(given);
  for (std::size_t j = 0; j < vectors.columns; ++j) {
    const double largest = largest_magnitude(vectors.column(j));
    for (double& value : vectors.column(j)) value = largest > 0 ? value / largest : 0;
  }
  const auto count = static_cast<int>(vectors.columns);
  return in_finest_basis(smoother, count, count, [&](Index row, std::size_t /*place*/, double* values) {
    for (std::size_t j = 0; j < vectors.columns; ++j) values[j] = vectors(row, j);
  });
}

// Rotation k turns axis k towards the next one. It is about the first node, so that a body far from the
// origin loses no digits.
NearNullSpace rigid_body_modes(const Ssor& smoother, const Dense& coordinates) {
  const std::size_t d = smoother.unknowns_per_node();
  const std::size_t rotations = d * (d - 1) / 2;
  const NodeLayout& layout = *smoother.layout();
  const double unit = 1 / std::max(largest_magnitude(coordinates.values), std::numeric_limits<double>::min());
  const auto count = static_cast<int>(d + rotations);
  return in_finest_basis(smoother, count, count, [&](Index row, std::size_t /*place*/, double* values) {
    const auto position = [&](std::size_t axis) {
      return unit * coordinates(point_of(row, layout, coordinates), axis) - unit * coordinates(0, axis);
    };
    const std::size_t component = layout.component_of[row];
    values[component] = 1;
    for (std::size_t k = 0; k < rotations; ++k) {
      if (component == k) values[d + k] = -position((k + 1) % d);
      if (component == (k + 1) % d) values[d + k] = position(k);
    }
  });
}

NearNullSpace constants_and(std::span<const double> block, const Ssor& smoother,
                            const ConstantStart& constant) {
  const int size = smoother.unknowns_per_node();
  const std::size_t width = block.size() / smoother.matrix().size();
  const auto fill = [&](Index row, std::size_t place, double* values) {
    values[smoother.layout()->component_of[row]] = constant[row];
    std::ranges::copy(block.subspan(place * width, width), values + size);
  };
  return in_finest_basis(smoother, size + static_cast<int>(width), size, fill);
}

}  // namespace sscd::detail
