#include "precondition/amg/nodal/hierarchy.hpp"

#include <limits>

#include "precondition/amg/nodal/galerkin.hpp"
#include "precondition/amg/nodal/prolongator.hpp"
#include "precondition/amg/nodal/transfer.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {
namespace {

// The diagonal and the upper triangle, entry by entry.
Csr upper_entries(const SplitMatrix<double>& a) {
  const int size = a.node_size;
  Csr result{a.size(), a.size(), Buffer<Offset>(1, 0)};
  for (Index i = 0; i < a.size(); ++i) {
    const auto add_row = [&](const Csr32<double>& triangle, Index row) {
      for (std::size_t e = triangle.offsets[row]; e < triangle.offsets[row + 1]; ++e) {
        for (int c = 0; c < size && triangle.columns[e] > i / size; ++c) {
          result.columns.push_back(triangle.columns[e] * size + c);
          result.values.push_back(triangle.values[(e * size + i % size) * size + c]);
        }
      }
    };
    add_row(a.lower, i / size);
    add_row(a.upper, a.upper_row(i / size));
    result.offsets.push_back(std::ssize(result.columns));
  }
  return result;
}

void to_coarse_basis(const NodalProduct& product, NearNullSpace& near_null) {
  const std::size_t size = product.coarse.node_size;
  const std::size_t count = near_null.count;
  for_ranges(product.coarse.nodes(), std::ssize(near_null.values), [&](std::size_t begin, std::size_t end) {
    for (std::size_t node = begin; node < end; ++node)
      to_scaled_basis(product.coarse.node_size, &product.scaling[node * size * size], count,
                      &near_null.values[node * size * count]);
  });
}

}  // namespace

const Coarsening* NodalHierarchy::plan_for(std::size_t level, const SplitMatrix<double>& a) {
  if (level == plans_.size() && coarsens_further_) {
    std::optional<Coarsening> plan = plan_coarsening(
        a, {level == 0 ? a.node_size : planned_size_, planned_size_}, level == 0 ? nullptr : &plans_.back());
    coarsens_further_ = plan.has_value();
    if (plan) plans_.push_back(std::move(*plan));
  }
  return level < plans_.size() ? &plans_[level] : nullptr;
}

std::vector<Level> NodalHierarchy::build(const Ssor& smoother, NearNullSpace near_null, DropRule rule,
                                         const std::function<void()>& poll) {
  const SplitMatrix<double>& finest = smoother.matrix();
  const int size = coarse_node_size(finest.node_size, near_null.count);
  std::vector<Level> levels;
  SplitMatrix<double> current;
  Buffer<double> noise = smoother.scaling().noise;
  if (noise.empty()) noise.assign(finest.size(), std::numeric_limits<double>::epsilon());
  for (bool coarsest = false; !coarsest;) {
    poll();
    const SplitMatrix<double>& fine = levels.empty() ? finest : current;
    const Coarsening* const plan = plan_for(levels.size(), fine);
    if (plan == nullptr) break;
    const BlockShape shape{fine.node_size, size};
    NodalProduct product = nodal_galerkin_product(fine, noise, rule, *plan,
                                                  nodal_prolongator(fine, *plan, size, near_null), size);
    to_coarse_basis(product, near_null);
    if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(current));
    current = std::move(product.coarse);
    noise = std::move(product.noise);
    levels.push_back({std::make_unique<NodalTransfer>(std::move(product.q), shape)});
    // Heuristic: with under two nodes to each rigid part, another level would hardly be smaller.
    coarsest = (current.nodes() - 2 * plan->parts.count) * planned_size_ <= coarsest_size(finest.entries());
    if (!coarsest) continue;
    levels.back().scale.assign(current.size(), 1.0);
    current = factor_coarsest_level(upper_entries(current), noise, rule, levels.back().scale,
                                    std::max(plan->parts.count, 1));
  }
  if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(current));
  return levels;
}

}  // namespace sscd::detail
