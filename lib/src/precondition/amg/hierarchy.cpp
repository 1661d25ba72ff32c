#include "precondition/amg/hierarchy.hpp"

#include <cmath>
#include <limits>
#include <optional>

#include "cholesky/cholesky.hpp"
#include "precondition/amg/galerkin.hpp"
#include "precondition/amg/smoothed_prolongator.hpp"
#include "precondition/ssor/block_colouring.hpp"
#include "support/halt.hpp"

namespace sscd::detail {
namespace {

// P is stored in single precision, which gives a null vector an energy of up to a few hundred times its
// rounding error in double precision. Heuristic: this leaves a wide margin over that.
constexpr int clearly_positive = 4096;
constexpr double clearly_negative(Precision precision) {
  return -2 * energy_tolerance(precision) / epsilon(Precision::full);
}

[[noreturn]] void refuse_smooth_vector() {
  throw Halt(Status::not_positive_definite,
             "the matrix is not positive definite: x'Ax < 0 for a smooth vector x");
}

// 1/√energy for a coarse basis function p with energy pᵀAp, or 0 to drop a null vector of a singular matrix,
// which the V-cycle cannot resolve. `noise` is the rounding error of that energy in double precision.
double pivot_scale(double energy, double noise, Precision precision) {
  if (energy < clearly_negative(precision) * noise) refuse_smooth_vector();
  return energy > clearly_positive * noise ? 1 / std::sqrt(energy) : 0;
}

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

// The Cholesky factorisation C = S⁻¹(I + L)(I + L)ᵀS⁻¹. Returns L + I + Lᵀ, on which a forward and a backward
// sweep solve exactly, and puts S in `scale`. An unknown whose scale is 0 is left out, and a pivot that is
// rounding error gets that scale too.
SplitMatrix<double> factor_coarsest_level(const Csr& c, const Buffer<double>& noise, Precision precision,
                                          Buffer<double>& scale) {
  const Index n = c.rows;
  Triplets upper;
  double relative_noise = 0;
  for (Index i = 0; i < n; ++i) {
    upper.add({i, i, 1});
    relative_noise += noise[i] * scale[i] * scale[i];
    for_row(c, i, [&](Index j, double value) {
      if (j > i) upper.add({i, j, value * scale[i] * scale[j]});
    });
  }
  Csr unit = triplets_to_csr(n, n, upper, Mirror::yes);
  sort_rows(unit, 0);
  Cholesky factor(unit);
  if (!factor.factorise(unit, {.pivots = {clearly_positive * relative_noise,
                                          clearly_negative(precision) * relative_noise}}))
    refuse_smooth_vector();

  const std::vector<Entry> entries = factor.entries();
  Buffer<double> inverse_pivot(n, 0.0);
  for (const Entry& entry : entries) {
    if (entry.row == entry.column) inverse_pivot[entry.row] = 1 / entry.value;
  }
  Triplets lower;
  for (Index i = 0; i < n; ++i) {
    lower.add({i, i, 1});
    scale[i] *= inverse_pivot[i];
  }
  for (const Entry& entry : entries) {
    if (entry.row != entry.column)
      lower.add({entry.row, entry.column, entry.value * inverse_pivot[entry.row]});
  }
  Schedule schedule = serial_schedule(n);
  std::ranges::copy(factor.order(), schedule.order.begin());
  return split(triplets_to_csr(n, n, lower, Mirror::yes), Buffer<double>(n, 1.0), std::move(schedule));
}

// The coarsest level so far, with what is needed to coarsen it.
struct LevelSetUp {
  SplitMatrix<double> matrix;
  NearNullSpace near_null;
  Buffer<double> noise;  // the rounding error of each diagonal entry
};

// The threshold θ for strong connections. Anisotropic bilinear elements, known by their positive entries,
// have misleading connections of a quarter of the strongest, so there θ must exceed 1/4.
double strength_threshold(const SplitMatrix<double>& finest, const NearNullSpace& near_null) {
  constexpr double usual = 0.15;  // heuristic: a larger θ follows anisotropy better, but coarsens more slowly
  constexpr double above_a_quarter = 0.3;
  constexpr double least_positive_share = 0.05;  // heuristic: tells those elements from plain diffusion
  const bool many_positive = near_null.scalar() && positive_share(finest) > least_positive_share;
  return many_positive ? above_a_quarter : usual;
}

// Forms the Galerkin product, and moves the near-null vectors and the noise to the coarse unknowns. Returns
// nothing if the matrix does not coarsen. If smoothing would fill the next level in, as it does on a graph
// with hubs or no geometry, the tentative prolongator is used as it is.
std::optional<GalerkinProduct> coarsen(const SplitMatrix<double>& a, double threshold, bool try_smoothing,
                                       LevelSetUp& current) {
  // Heuristic: smoothing saves iterations, but is not worth a next level much dearer than this one.
  constexpr double most_growth = 1.2;        // in entries
  constexpr int negligible_entries = 20000;  // allowed on top of that
  constexpr int restriction_allowance = 2;   // in budgets of the coarse matrix
  // Heuristic: a level that keeps more than this share of the unknowns does not repay its sweeps.
  constexpr double most_kept = 0.8;
  const double budget = most_growth * static_cast<double>(a.entries()) + negligible_entries;
  Aggregates aggregates = aggregate(a, current.near_null, threshold);
  for (bool smooth = try_smoothing;; smooth = false) {
    Prolongator prolongator = smooth ? smoothed_prolongator(a, current.near_null, aggregates)
                                     : tentative_prolongator(current.near_null, aggregates);
    if (prolongator.p.cols == 0 || prolongator.p.cols > most_kept * a.size()) return std::nullopt;
    Csr32<float> p_transposed = transposed(prolongator.p);
    const GalerkinSize size = estimate_galerkin_size(a, prolongator.p, p_transposed);
    if (smooth && (size.coarse > budget || size.restriction > restriction_allowance * budget)) continue;
    aggregates = {};
    current.near_null = std::move(prolongator.coarse);
    current.noise = coarse_noise(p_transposed, current.noise);
    return galerkin_product(a, std::move(prolongator.p), std::move(p_transposed), size);
  }
}

template <class T, class Value>
void renumber(Buffer<T>& values, const Buffer<Index>& order, const Value& value) {
  Buffer<T> result(values.size());
  for_ranges(result.size(), 2 * std::ssize(result), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) result[i] = value(values[order[i]], order[i]);
  });
  values = std::move(result);
}

// Scales and renumbers the near-null vectors and the noise as the level's matrix has been.
void adopt_numbering(LevelSetUp& current, const Buffer<double>& scale) {
  const Buffer<Index>& order = current.matrix.schedule.order;
  for (Buffer<double>& v : current.near_null.vectors) {
    renumber(v, order, [&](double value, Index row) { return scale[row] > 0 ? value / scale[row] : 0; });
  }
  renumber(current.near_null.node, order, [](Index node, Index /*row*/) { return node; });
  renumber(current.noise, order, [&](double value, Index row) { return value * scale[row] * scale[row]; });
}

}  // namespace

std::vector<Level> build_hierarchy(const SplitMatrix<double>& a, NearNullSpace near_null, Precision precision,
                                   const std::function<void()>& poll) {
  // Heuristic: the coarsest level has √entries/4 unknowns, so that solving with its dense factor costs a
  // small part of a sweep. Below the bounds another level saves nothing, and above them factoring is slow.
  constexpr int coarsest_divisor = 4;
  constexpr double least_coarsest_size = 40.0;
  constexpr double most_coarsest_size = 500.0;
  const double coarsest_size = std::clamp(std::sqrt(static_cast<double>(a.entries())) / coarsest_divisor,
                                          least_coarsest_size, most_coarsest_size);
  std::vector<Level> levels;
  LevelSetUp current{.near_null = std::move(near_null)};
  for (bool coarsest = false; !coarsest;) {
    poll();
    const SplitMatrix<double>& fine = levels.empty() ? a : current.matrix;
    const double threshold = strength_threshold(a, current.near_null);
    std::optional<GalerkinProduct> product = coarsen(fine, threshold, a.schedule.local, current);
    if (!product) break;
    const Csr& coarse = product->coarse;
    Buffer<double> scale(coarse.rows);
    for_ranges(coarse.rows, coarse.entries(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i)
        scale[i] = pivot_scale(coarse.values[coarse.offsets[i]], current.noise[i], precision);
    });

    if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(current.matrix));
    coarsest = coarse.rows <= coarsest_size;
    current.matrix = coarsest ? factor_coarsest_level(coarse, current.noise, precision, scale)
                              : split(coarse, scale, make_coarse_schedule(coarse));
    product->coarse = {};
    adopt_numbering(current, scale);
    levels.push_back({Transfer(std::move(product->restriction), scale, current.matrix.schedule.order)});
  }
  if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(current.matrix));
  return levels;
}

}  // namespace sscd::detail
