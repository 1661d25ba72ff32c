#include "directions/local_levels.hpp"

#include <cmath>
#include <limits>
#include <numeric>

#include "core/halt.hpp"
#include "core/knob.hpp"
#include "core/locality.hpp"
#include "directions/local_basis.hpp"
#include "directions/local_galerkin.hpp"

namespace sscd::detail {
namespace {

// The energy of a null vector of a singular matrix is rounding error, which each level's scaling magnifies.
// `noise` is its size for each direction. A direction with little more energy than that is dropped.
double scale_for(double energy, double noise) {
  if (energy < -1e4 * noise) {
    throw Halt(Status::not_positive_definite, "the matrix is not positive definite: x'Ax < 0 for a smooth vector x");
  }
  return energy > 16 * noise ? 1 / std::sqrt(energy) : 0;
}

Buffer<double> projected_noise(const Packed<float>& p_transposed, const Buffer<double>& noise) {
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

// Writes C = S⁻¹(I + L)(I + L)ᵀS⁻¹, returning L + I + Lᵀ in place of C, and S in `scale`.
Triangles<double> factor_last_level(const Csr& c, const Buffer<double>& noise, Buffer<double>& scale) {
  const Index n = c.rows;
  Dense g(n, n);
  double relative_noise = 0;
  for (Index j = 0; j < n; ++j) {
    for_row(c, j, [&](Index i, double value) { g(i, j) = value; });
    if (scale[j] > 0) relative_noise += noise[j] / g(j, j);
  }
  for (Index j = 0; j < n; ++j) {
    const double diagonal = g(j, j);
    vectorised([&, column = g.column(j).data()] {
      for (Index k = 0; k < j; ++k) {
        const double* earlier = g.column(k).data();
        for (Index i = j; earlier[j] != 0 && i < n; ++i) column[i] -= earlier[j] * earlier[i];
      }
    });
    if (scale[j] > 0) scale[j] = scale_for(g(j, j), relative_noise * diagonal);
    for (Index i = j; i < n; ++i) g(i, j) *= scale[j];
  }
  Csr factor{n, n, Buffer<Offset>(1, 0)};
  for (Index i = 0; i < n; ++i) {
    for (Index j = 0; j < n; ++j) {
      const auto [low, high] = std::minmax(i, j);
      if (g(high, low) == 0 && i != j) continue;
      factor.columns.push_back(j);
      factor.values.push_back(g(high, low) * scale[high]);
    }
    factor.offsets.push_back(std::ssize(factor.columns));
  }
  return split(factor, Buffer<double>(n, 1.0), serial_schedule(n));
}

// What the next level is made from.
struct Stage {
  Triangles<double> matrix;
  Candidates candidates;
  Buffer<double> noise;
};

// Smoothing fills the next level in when the graph has hubs or no geometry; the plain pieces never do.
Projection project_within_budget(const Triangles<double>& a, Candidates& candidates, LocalBasis& basis, Buffer<double>& noise) {
  const double budget = knob("FILL", 1.0) * static_cast<double>(a.entries()) + 20000;
  Packed<float> p = smooth(a, candidates, basis);
  candidates = std::move(basis.coarse);
  Packed<float> p_transposed = transposed(p);
  ProjectionSize size = estimate_projection(a, p, p_transposed);
  if (knob("V", 0) > 0) fprintf(stderr, "  P %.2f/row, est Q %.0f coarse %.0f budget %.0f\n", 1.0 * p.entries() / p.rows, size.restriction, size.coarse, budget);
  if (size.coarse > budget || size.restriction > 2 * budget) {
    p = std::move(basis.t);
    p_transposed = transposed(p);
    size = estimate_projection(a, p, p_transposed);
  }
  basis.t = {};
  noise = projected_noise(p_transposed, noise);
  return project(a, std::move(p), std::move(p_transposed), size);
}

template <class T, class Value>
void renumber(Buffer<T>& values, const Buffer<Index>& order, const Value& value) {
  Buffer<T> result(values.size());
  for (std::size_t i = 0; i < result.size(); ++i) result[i] = value(values[order[i]], order[i]);
  values = std::move(result);
}

// Moves the candidates and the noise to the scaled and scheduled unknowns.
void adopt_numbering(Stage& stage, const Buffer<double>& scale) {
  const Buffer<Index>& order = stage.matrix.schedule.order;
  for (Buffer<double>& v : stage.candidates.vectors) {
    renumber(v, order, [&](double value, Index row) { return scale[row] > 0 ? value / scale[row] : 0; });
  }
  renumber(stage.candidates.node, order, [](Index node, Index /*row*/) { return node; });
  renumber(stage.noise, order, [&](double value, Index row) { return value * scale[row] * scale[row]; });
}

// Also renumbers the columns.
SortedRows sorted_rows(Packed<float> a, const Buffer<Index>& position) {
  constexpr std::size_t window = SortedRows::window;
  const std::size_t n = a.rows;
  Buffer<std::uint8_t> places(n);
  Buffer<std::uint32_t> offsets(n + 1);
  offsets[n] = a.offsets[n];
  for_ranges((n + window - 1) / window, a.entries(), [&](std::size_t begin, std::size_t end) {
    const auto length = [&](std::size_t i) { return std::min(a.offsets[i + 1] - a.offsets[i], 31U); };
    std::vector<Index> columns;
    std::vector<float> values;
    for (std::size_t first = begin * window; first < std::min(n, end * window); first += window) {
      const std::size_t last = std::min(n, first + window);
      std::array<std::size_t, 32> starts{};
      for (std::size_t i = first; i < last; ++i) ++starts[length(i)];
      std::exclusive_scan(starts.begin(), starts.end(), starts.begin(), first);
      for (std::size_t i = first; i < last; ++i) places[starts[length(i)]++] = static_cast<std::uint8_t>(i - first);

      const std::uint32_t base = a.offsets[first];
      columns.assign(a.columns.begin() + base, a.columns.begin() + a.offsets[last]);
      values.assign(a.values.begin() + base, a.values.begin() + a.offsets[last]);
      std::uint32_t to = base;
      for (std::size_t place = first; place < last; ++place) {
        const std::size_t i = first + places[place];
        offsets[place] = to;
        for (std::uint32_t e = a.offsets[i] - base, stop = a.offsets[i + 1] - base; e < stop; ++e, ++to) {
          a.columns[to] = position[columns[e]];
          a.values[to] = values[e];
        }
      }
    }
  });
  a.offsets = std::move(offsets);
  return {std::move(a), std::move(places)};
}

Level make_transfers(Packed<float> restriction, const Buffer<double>& scale, const Buffer<Index>& order) {
  for_ranges(restriction.rows, restriction.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t row = begin; row < end; ++row) {
      for (std::size_t e = restriction.offsets[row], last = restriction.offsets[row + 1]; e < last; ++e) {
        restriction.values[e] = static_cast<float>(restriction.values[e] * scale[row]);
      }
    }
  });
  Level level{.position = inverse(order)};
  level.prolongation = sorted_rows(transposed(restriction), level.position);
  level.restriction = std::move(restriction);
  return level;
}

}  // namespace

std::vector<Level> build_levels(const Triangles<double>& a, Candidates candidates, const std::function<void()>& poll) {
  // The last level's dense factor should cost a small part of a sweep.
  const double last_size = std::clamp(std::sqrt(static_cast<double>(a.entries())) / knob("LAST", 4), 40.0, 500.0);
  std::vector<Level> levels;
  Stage stage{.candidates = std::move(candidates)};
  for (bool last = false; !last;) {
    poll();
    const Triangles<double>& fine = levels.empty() ? a : stage.matrix;
    const double threshold = levels.empty() ? knob("TH0", 0.3) : knob("TH1", 0.1);
    if (!levels.empty() && knob("RELAX", 0) > 0) for (auto& v : stage.candidates.vectors) relax(fine, v);
    LocalBasis basis = cut_candidates(stage.candidates, aggregate(fine, stage.candidates, threshold));
    if (knob("V", 0) > 0) fprintf(stderr, "level n %d nnz %ld blocks %zu stages %zu cands %zu -> %d\n", fine.size(), fine.entries(), fine.schedule.blocks, fine.schedule.stages(), stage.candidates.vectors.size(), basis.t.cols);
    if (basis.t.cols == 0 || basis.t.cols > 0.8 * fine.size()) break;

    Projection projection = project_within_budget(fine, stage.candidates, basis, stage.noise);
    const Csr& coarse = projection.coarse;
    Buffer<double> scale(coarse.rows);
    for (Index i = 0; i < coarse.rows; ++i) scale[i] = scale_for(coarse.values[coarse.offsets[i]], stage.noise[i]);

    if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(stage.matrix));
    last = coarse.rows <= last_size;
    stage.matrix = last ? factor_last_level(coarse, stage.noise, scale) : split(coarse, scale, make_schedule_in_place(coarse));
    projection.coarse = {};
    adopt_numbering(stage, scale);
    levels.push_back(make_transfers(std::move(projection.restriction), scale, stage.matrix.schedule.order));
  }
  if (!levels.empty()) levels.back().matrix = in_single_precision(std::move(stage.matrix));
  return levels;
}

}  // namespace sscd::detail
