#include "precondition/amg/nodal/coarsening.hpp"

#include "linalg/graph.hpp"
#include "linalg/row_builder.hpp"
#include "linalg/vector.hpp"
#include "precondition/amg/galerkin.hpp"
#include "precondition/amg/level.hpp"
#include "precondition/amg/nodal/rigid_parts.hpp"
#include "precondition/amg/tentative_prolongator.hpp"
#include "precondition/ssor/block_colouring.hpp"
#include "precondition/ssor/sweeps.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

// Minus the norm of each block, which makes an M-matrix like that of diffusion.
SplitMatrix<double> block_norms(const SplitMatrix<double>& a) {
  const auto norms_of = [area = BlockShape{a.node_size, a.node_size}.size()](const Csr32<double>& blocks) {
    Csr32<double> norms = with_blocks<double>(blocks, {1, 1});
    for_ranges(norms.values.size(), std::ssize(blocks.values), [&](std::size_t begin, std::size_t end) {
      with_narrow_vectors([&] {
        for (std::size_t e = begin; e < end; ++e)
          norms.values[e] = -frobenius_norm(&blocks.values[e * area], area);
      });
    });
    return norms;
  };
  return {a.schedule, norms_of(a.lower), norms_of(a.upper)};
}

// An estimate of ρ(A) by the power method.
double spectral_radius(const SplitMatrix<double>& a) {
  // Heuristic: each step costs a product with A. So few steps fall short of ρ, which the margin makes up for.
  constexpr int steps = 3;
  constexpr double margin = 1.3;
  Buffer<double> x(a.size());
  Buffer<double> y(a.size());
  RandomStream(0).fill_gaussian(0, x);
  for (int step = 0; step < steps; ++step) {
    multiply(a, 1, x.data(), y.data());
    std::swap(x, y);
  }
  return margin * norm(x) / norm(y);
}

// A node that its own part leaves without an aggregate becomes one, since it still moves with other parts.
Aggregates aggregate_by_parts(const SplitMatrix<double>& graph, const Buffer<double>& ones,
                              const Components& parts) {
  if (parts.empty()) return aggregate(graph, ones, usual_threshold);
  Aggregates aggregates = aggregate(within_parts(graph, parts), ones, usual_threshold);
  for (Index node = 0; node < graph.size(); ++node) {
    double connections = 0;
    graph.for_neighbours(node, [&](Index other, double value) {
      connections -= parts.of[other] != parts.of[node] ? value : 0;
    });
    if (aggregates.of[node] < 0 && connections > 0) aggregates.of[node] = aggregates.count++;
  }
  return aggregates;
}

// The pattern of (I + A)T. A long row would tie all the aggregates that it meets to each other, so it keeps
// the pattern of T.
Csr32<float> widened(const SplitMatrix<double>& graph, const Aggregates& aggregates,
                     Buffer<std::uint8_t>& is_smoothed) {
  constexpr std::size_t most_entries = 48;  // heuristic: a node of a mesh meets fewer aggregates
  constexpr int expected_entries = 6;       // in a row; a guess that only sizes the first allocation
  const auto make_row = [&](Index i, SparseAccumulator& row, auto& out) {
    {
      SparseAccumulator::Adder sum(row);
      const auto include = [&](Index j, double /*value*/) {
        if (aggregates.of[j] >= 0) sum.add(aggregates.of[j], 1);
      };
      include(i, 0);
      graph.for_neighbours(i, include);
    }
    is_smoothed[i] = static_cast<std::uint8_t>(row.size() <= most_entries);
    row.drain([&](Index column, double value) {
      if (is_smoothed[i] != 0 || column == aggregates.of[i]) out.push(column, value);
    });
  };
  return build_rows<float, std::uint32_t>(graph.size(), aggregates.count,
                                          expected_entries * Offset{graph.size()}, graph.entries(), make_row);
}

void renumber_columns(Csr32<float>& a, const Buffer<Index>& position) {
  for (Index& column : a.columns) column = position[column];
}

}  // namespace

std::optional<Coarsening> plan_coarsening(const SplitMatrix<double>& a, BlockShape sizes,
                                          const Coarsening* above) {
  const auto [fine_size, coarse_size] = sizes;
  constexpr double damping = 4.0 / 3;  // over ρ, it minimises the largest λ(1 − ωλ)² for λ in [0, ρ]
  const SplitMatrix<double> graph = block_norms(a);
  const Buffer<double> ones(graph.size(), 1.0);
  const Components parts = above != nullptr ? above->parts
                           : fine_size == 2 ? rigid_parts(graph)
                                            : Components{};
  Aggregates aggregates = aggregate_by_parts(graph, ones, parts);
  if (aggregates.count == 0 ||
      double(aggregates.count) * coarse_size > LevelBudget::most_kept * a.nodes() * fine_size)
    return std::nullopt;

  Csr32<float> tentative = tentative_prolongator(ones, aggregates, ones);
  Coarsening result;
  GalerkinProduct product;
  for (bool smooth = true;; smooth = false) {
    result.is_smoothed.assign(graph.size(), 0);
    result.p = smooth ? widened(graph, aggregates, result.is_smoothed) : tentative;
    Csr32<float> p_transposed = transposed(result.p);
    const GalerkinSize size = estimate_galerkin_size(graph, result.p, p_transposed);
    if (smooth &&
        !LevelBudget::allows(graph.entries() * fine_size * fine_size, size.coarse * coarse_size * coarse_size,
                             size.restriction * coarse_size * fine_size))
      continue;
    result.damping = smooth ? damping / spectral_radius(a) : 0;
    product = galerkin_product(graph, result.p, std::move(p_transposed), size);
    break;
  }

  result.coarse = split(product.coarse, ones, make_coarse_schedule(product.coarse, coarse_size));
  result.q = transposed_consuming(std::move(product.restriction));
  const Buffer<Index> position = inverse_permutation(result.coarse.schedule.order);
  for (Csr32<float>* pattern : {&tentative, &result.p, &result.q}) renumber_columns(*pattern, position);
  result.members = transposed(tentative);
  result.p_transposed = transposed(result.p);
  result.aggregate_of = std::move(aggregates.of);
  for (Index& number : result.aggregate_of) number = number < 0 ? -1 : position[number];
  if (parts.empty()) return result;
  result.parts = {parts.count, Buffer<Index>(aggregates.count)};
  for (Index node = 0; node < aggregates.count; ++node)
    result.parts.of[node] = parts.of[result.members.columns[result.members.offsets[node]]];
  return result;
}

}  // namespace sscd::detail
