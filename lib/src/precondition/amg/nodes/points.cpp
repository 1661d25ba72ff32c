#include "precondition/amg/nodes/points.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "precondition/amg/nodes/components.hpp"
#include "precondition/amg/nodes/grouping.hpp"
#include "precondition/amg/sampled_rows.hpp"

namespace sscd::detail {
namespace {

// The size of the nodes, and their places as from group_by_pattern(). Without places, they are consecutive.
struct PointGroups {
  int size = 0;
  Buffer<Index> places;
};

// The dimensions that a solid with these coordinates can have, the higher first.
std::vector<int> possible_dimensions(const Dense& c) {
  if (c.columns != 3) return c.columns == 2 ? std::vector{2} : std::vector<int>{};
  const bool is_flat = std::ranges::all_of(c.column(2), [&](double z) { return z == c(0, 2); });
  return is_flat ? std::vector{3, 2} : std::vector{3};
}

bool repeats_each_row(const Dense& c, std::size_t times) {
  bool repeats = c.rows % times == 0;
  for (std::size_t e = 0; e < c.values.size() && repeats; ++e)
    repeats = c.values[e] == c.values[e - e % times];
  return repeats;
}

// For a table with a row for each unknown. Where several nodes share a point, as on the faces of a crack,
// their unknowns are taken in order.
Buffer<Index> group_by_point(const Dense& c, int size) {
  using Point = std::array<double, 3>;
  std::vector<std::pair<Point, Index>> sorted(c.rows);
  for (std::size_t i = 0; i < c.rows; ++i)
    sorted[i] = {{c(i, 0), c(i, 1), c(i, c.columns - 1)}, static_cast<Index>(i)};
  std::ranges::sort(sorted);
  std::vector<std::array<Index, 3>> nodes;
  for (std::size_t k = 0, filled = 0; k < c.rows; ++k) {
    if (k == 0 || std::cmp_equal(filled, size) || sorted[k].first != sorted[k - 1].first) {
      nodes.emplace_back().fill(NodeLayout::missing);
      filled = 0;
    }
    nodes.back()[filled++] = sorted[k].second;
  }
  std::ranges::sort(nodes);
  Buffer<Index> places;
  for (const auto& node : nodes) places.insert(places.end(), node.begin(), node.begin() + size);
  return places;
}

bool is_node_by_node(std::span<const Index> places) {
  Index next = 0;
  return std::ranges::all_of(places, [&](Index i) { return i == NodeLayout::missing || i == next++; });
}

PointGroups group_points(const Csr& a, const Dense& c) {
  const std::size_t n = a.rows;
  const std::vector<int> dimensions = possible_dimensions(c);
  for (const int d : dimensions) {
    if (c.rows == n ? repeats_each_row(c, d) : c.rows * d == n) return {d};
  }
  for (const int d : dimensions) {
    if (c.rows > n || c.rows * d < n) continue;
    Buffer<Index> places = c.rows == n ? group_by_point(c, d) : group_by_pattern(a, d);
    const auto incomplete = std::ranges::count(places, NodeLayout::missing);
    const std::size_t nodes = places.size() / d;
    // Only in a numbering by nodes does the order of the first unknowns survive the removal of some.
    if (2 * static_cast<std::size_t>(incomplete) < nodes &&
        (c.rows == n || (nodes == c.rows && is_node_by_node(places))))
      return {d, std::move(places)};
  }
  return {};
}

// A solid is stiffest along a displacement. So the axis of a component is that with the largest second
// moment −Σ a_ij·(x_j − x_i)² over the couplings within the component.
Buffer<Index> aligned_with_axes(const Csr& a, const NodeLayout& layout, const Dense& c) {
  constexpr Offset most_samples = 199;  // heuristic: few, since only the order of the moments matters
  const Offset samples = std::min<Offset>(a.rows, most_samples);
  std::array<std::array<double, 3>, 3> votes{};
  for (Offset s = 0; s < samples; ++s) {
    const Index i = sampled_row(s, samples, a.rows);
    std::array<double, 3> moments{};
    for_row(a, i, [&](Index j, double value) {
      for (int axis = 0; axis < layout.size && layout.component_of[j] == layout.component_of[i]; ++axis) {
        const double distance = c(point_of(j, layout, c), axis) - c(point_of(i, layout, c), axis);
        moments[axis] -= value * distance * distance;
      }
    });
    ++votes[layout.component_of[i]][std::ranges::max_element(moments) - moments.begin()];
  }
  std::array<int, 3> axes{0, 1, 2};
  std::array<int, 3> best = axes;
  const auto support = [&](const auto& of) { return votes[0][of[0]] + votes[1][of[1]] + votes[2][of[2]]; };
  while (std::next_permutation(axes.begin(), axes.begin() + layout.size)) {
    if (support(axes) > support(best)) best = axes;
  }
  Buffer<Index> places(layout.unknowns.size());
  for (std::size_t k = 0; k < places.size(); ++k)
    places[k - k % layout.size + best[k % layout.size]] = layout.unknowns[k];
  return places;
}

}  // namespace

bool fits_coordinates(const Csr& a, const Dense& coordinates) {
  return group_points(a, coordinates).size > 0;
}

SharedLayout nodes_at_coordinates(const Csr& a, const Dense& coordinates) {
  auto [size, places] = group_points(a, coordinates);
  if (size == 0) return nullptr;
  if (places.empty() && std::cmp_not_equal(coordinates.rows, a.rows)) {
    // A row for each whole node says nothing of the numbering, so the pattern must.
    const NodeSample sample = sample_nodes(a, size);
    if (sample.size == size && !sample.fits_runs) places = group_by_pattern(a, size);
    if (std::ssize(places) != a.rows) places.clear();
  }
  if (places.empty()) return consecutive_nodes(a.rows, size);
  const NodeLayout layout = assign_components(a, size, std::move(places));
  return std::make_shared<const NodeLayout>(size, aligned_with_axes(a, layout, coordinates), a.rows);
}

}  // namespace sscd::detail
