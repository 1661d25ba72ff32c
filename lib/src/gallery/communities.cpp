// The shifted graph Laplacian D − W + shift·I of a random graph with planted communities: groups of vertices
// with many heavy edges inside and a few light ones, the bridges, between them. The construction is our own.

#include <sscd/error.hpp>
#include <sscd/gallery.hpp>

#include <cmath>

#include "gallery/common.hpp"
#include "linalg/csr.hpp"
#include "support/random_stream.hpp"

namespace sscd::gallery {
namespace {

// The triplets of one triangle of a shifted Laplacian; the first n are its diagonal.
struct LaplacianTriplets {
  void add(std::size_t i, std::size_t j, double value) {
    rows.push_back(static_cast<detail::Index>(std::max(i, j)));
    columns.push_back(static_cast<detail::Index>(std::min(i, j)));
    values.push_back(value);
  }
  void add_edge(std::size_t i, std::size_t j, double weight) {
    if (i == j) return;
    add(i, j, -weight);
    values[i] += weight;
    values[j] += weight;
  }

  std::vector<detail::Index> rows;
  std::vector<detail::Index> columns;
  std::vector<double> values;
};

}  // namespace

Matrix communities(std::size_t n, std::size_t groups, std::uint64_t seed, double shift) {
  // Heuristic: each group is well connected and weakly coupled, so that it gives one small eigenvalue.
  constexpr int random_edges_per_vertex = 4;  // with the path, about ten neighbours
  constexpr std::size_t vertices_per_bridge = 50;
  constexpr std::size_t most_bridges = 20;      // from one group
  constexpr int heaviest_bridge_exponent = -1;  // the weights of bridges are log-uniform from 10⁻³ to 10⁻¹
  constexpr int bridge_decades = 2;
  constexpr double bytes_per_vertex = 400;  // an estimate, for the triplets and the matrix made of them

  detail::check_gallery_size(static_cast<double>(n), bytes_per_vertex * static_cast<double>(n));
  if (groups == 0 || groups > n) throw Error("the number of groups must be between 1 and the size");
  if (!(shift >= 0) || !std::isfinite(shift)) throw Error("the shift must be finite and not negative");

  const detail::RandomStream stream(seed, detail::graph_stream);
  std::uint64_t position = 0;
  const auto start = [&](std::size_t group) { return group * n / groups; };
  const auto member = [&](std::size_t group) {
    return start(group) + stream.bits(position++) % (start(group + 1) - start(group));
  };

  LaplacianTriplets graph;
  for (std::size_t i = 0; i < n; ++i) graph.add(i, i, shift);
  for (std::size_t group = 0; group < groups; ++group) {
    // A path connects the group. Its first bridge goes to the next group, which connects the whole graph.
    for (std::size_t i = start(group); i < start(group + 1); ++i) {
      if (i > start(group)) graph.add_edge(i - 1, i, 1);
      for (int edge = 0; edge < random_edges_per_vertex; ++edge) graph.add_edge(i, member(group), 1);
    }
    const std::size_t bridges =
        groups == 1 ? 0 : std::min(most_bridges, 1 + n / groups / vertices_per_bridge);
    for (std::size_t bridge = 0; bridge < bridges; ++bridge) {
      const std::size_t ahead = bridge == 0 ? 1 : 1 + stream.bits(position++) % (groups - 1);
      const std::size_t from = member(group);
      const std::size_t to = member((group + ahead) % groups);
      graph.add_edge(from, to,
                     std::pow(10.0, heaviest_bridge_exponent - bridge_decades * stream.uniform(position++)));
    }
  }
  return Matrix::from_triplets(n, graph.rows, graph.columns, graph.values, Triangles::one);
}

}  // namespace sscd::gallery
