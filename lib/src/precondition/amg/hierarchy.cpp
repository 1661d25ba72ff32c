#include "precondition/amg/hierarchy.hpp"

#include <cmath>
#include <limits>

#include "precondition/amg/point_transfer.hpp"
#include "precondition/amg/smoothed_prolongator.hpp"
#include "precondition/ssor/block_colouring.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {
namespace {

// Heuristic: a level with fewer rows for each constrained unknown (aggregation.hpp) would hardly shrink.
constexpr double rows_per_constrained = 3;

// The rounding error of each diagonal entry of PᵀAP, from those of A. It starts at ε on the finest level,
// where `noise` is empty, and each level's scaling to a unit diagonal magnifies it.
Buffer<double> coarse_noise(const Csr32<float>& p_transposed, const Buffer<double>& noise) {
  Buffer<double> result(p_transposed.rows);
  for_ranges(result.size(), p_transposed.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) {
      double sum = 0;
      for_row(p_transposed, static_cast<Index>(row), [&](Index i, double value) {
        sum += value * value * (noise.empty() ? std::numeric_limits<double>::epsilon() : noise[i]);
      });
      result[row] = sum;
    }
  });
  return result;
}

template <class T, class Value>
void renumber(Buffer<T>& values, const Buffer<Index>& order, const Value& value) {
  Buffer<T> result(values.size());
  for_ranges(result.size(), 2 * std::ssize(result), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) result[i] = value(values[order[i]], order[i]);
  });
  values = std::move(result);
}

// Replaces each entry by change(entry, v_i/c_J), for the fine and coarse near-null vectors v and c.
template <class Change>
void rescale(Csr32<float>& p, const Buffer<double>& v, const Buffer<double>& c, const Change& change) {
  for_ranges(p.rows, p.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      for (std::size_t e = p.offsets[i]; e < p.offsets[i + 1]; e = opaque(e + 1))
        p.values[e] = static_cast<float>(change(p.values[e], v[i] / c[p.columns[e]]));
    }
  });
}

}  // namespace

// The coarsest level so far, with what is needed to coarsen it.
struct ScalarHierarchy::Current {
  // Scales and renumbers the vectors as the level's matrix has been.
  void adopt_numbering(const Buffer<double>& scale) {
    const Buffer<Index>& order = matrix.schedule.order;
    renumber(near_null, order,
             [&](double value, Index row) { return scale[row] > 0 ? value / scale[row] : 0; });
    renumber(noise, order, [&](double value, Index row) { return value * scale[row] * scale[row]; });
  }

  SplitMatrix<double> matrix;
  Buffer<double> near_null;
  Buffer<double> noise;  // the rounding error of each diagonal entry
  Buffer<double> coarse_near_null;
  Csr32<float> p_transposed;
};

// Returns false if the matrix does not coarsen.
bool ScalarHierarchy::plan_step(const SplitMatrix<double>& a, const SplitMatrix<double>& finest,
                                Current& current) {
  // Heuristic: the constraints must not keep this level from shrinking, nor make the coarsest factor dear.
  // Entries of the wrong sign that only appear on a coarse level are no constraints.
  const bool has_constraints = steps_.empty() || steps_.back().aggregates.constrained > 0;
  const double most_constrained =
      has_constraints ? std::min(a.size() / rows_per_constrained, 4 * coarsest_size(finest.entries())) : 0;
  const bool is_local = finest.schedule.local;
  Step step{aggregate(a, current.near_null, threshold_, static_cast<Index>(most_constrained))};
  const Aggregates& aggregates = step.aggregates;
  if (aggregates.count == 0 || aggregates.count > LevelBudget::most_kept * a.size()) return false;
  current.coarse_near_null = norms_on_aggregates(current.near_null, aggregates);
  const auto adopt = [&](Csr32<float> p) {
    step.p = std::move(p);
    current.p_transposed = transposed(step.p);
    step.size = estimate_galerkin_size(a, step.p, current.p_transposed);
  };
  const auto adopt_tentative = [&] {
    adopt(tentative_prolongator(current.near_null, aggregates, current.coarse_near_null));
  };
  // Heuristic: without locality, smoothing is tried only if aggregation alone leaves under this share of the
  // entries, as it does where the graph has some geometry after all.
  constexpr double sparse_enough = 0.15;
  if (!is_local) adopt_tentative();
  if (is_local || step.size.coarse < sparse_enough * static_cast<double>(a.entries())) {
    adopt(smoothed_prolongator(a, current.near_null, aggregates, current.coarse_near_null));
    if (!LevelBudget::allows(a.entries(), step.size.coarse, step.size.restriction)) adopt_tentative();
  }
  step.aggregates.least_strength = Buffer<float>();
  steps_.push_back(std::move(step));
  return true;
}

// Forms the Galerkin product, and moves the near-null vector and the noise to the coarse unknowns.
GalerkinProduct ScalarHierarchy::take_step(const SplitMatrix<double>& a, Step& step, Current& current) const {
  if (is_planned_) {
    current.coarse_near_null = norms_on_aggregates(current.near_null, step.aggregates);
    rescale(step.p, current.near_null, current.coarse_near_null,
            [](double weight, double unit) { return weight * unit; });
    current.p_transposed = transposed(step.p);
  }
  current.noise = coarse_noise(current.p_transposed, current.noise);
  GalerkinProduct product = galerkin_product(a, step.p, std::move(current.p_transposed), step.size);
  rescale(step.p, current.near_null, current.coarse_near_null, [](double entry, double unit) {
    return std::abs(unit) > std::numeric_limits<float>::min() ? entry / unit : 1;
  });
  current.near_null = std::move(current.coarse_near_null);
  return product;
}

std::vector<Level> ScalarHierarchy::build(const SplitMatrix<double>& a, Buffer<double> near_null,
                                          DropRule rule, const std::function<void()>& poll) {
  std::vector<Level> levels;
  Current current{.near_null = std::move(near_null)};
  for (bool coarsest = false; !coarsest;) {
    poll();
    const SplitMatrix<double>& fine = levels.empty() ? a : current.matrix;
    if (is_planned_ ? levels.size() == steps_.size() : !plan_step(fine, a, current)) break;
    Step& step = steps_[levels.size()];
    GalerkinProduct product = take_step(fine, step, current);
    const Csr& coarse = product.coarse;
    Buffer<double> scale(coarse.rows);
    for_ranges(coarse.rows, coarse.entries(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        scale[i] = pivot_scale(coarse.values[coarse.offsets[i]], current.noise[i], rule);
    });

    if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(current.matrix));
    // The constrained unknowns never merge, so a level that they would soon crowd is factored.
    coarsest = coarse.rows <= coarsest_size(a.entries()) + rows_per_constrained * step.aggregates.constrained;
    if (!coarsest && !is_planned_) step.coarse_schedule = make_coarse_schedule(coarse);
    current.matrix = coarsest ? factor_coarsest_level(coarse, current.noise, rule, scale)
                              : split(coarse, scale, step.coarse_schedule);
    product.coarse = {};
    current.adopt_numbering(scale);
    levels.push_back({std::make_unique<PointTransfer>(std::move(product.restriction), scale,
                                                      current.matrix.schedule.order)});
  }
  if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(current.matrix));
  is_planned_ = true;
  return levels;
}

}  // namespace sscd::detail
