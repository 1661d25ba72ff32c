#include "krylov/mixed_precision.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "linalg/vector.hpp"
#include "support/largest.hpp"
#include "support/parallel.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

// Also sets r = b − Ax.
double componentwise_backward_error(const Csr& a, const Column& column, std::span<double> r) {
  const double* const b = column.b().data();
  const double* const x = column.x().data();
  const auto largest_in = [&](std::size_t begin, std::size_t end) {
    Largest<double> largest;
    for (std::size_t i = begin; i < end; ++i) {
      double residual = b[i];
      double magnitude = std::abs(b[i]) + std::numeric_limits<double>::min();
      for_row(a, static_cast<Index>(i), [&](Index j, double entry) {
        residual -= entry * x[j];
        magnitude += std::abs(entry * x[j]);
      });
      r[i] = residual;
      largest += {std::abs(residual) / magnitude};
    }
    return largest;
  };
  return sum_ranges_simd(a.rows, a.entries(), largest_in).value;
}

}  // namespace

// For A scaled to a unit diagonal, the residual starts with independent standard normal entries. Its part
// along any one direction is then standard normal too.
bool refinement_converges(const System& system, Preconditioner& m, Monitor& monitor) {
  constexpr double negligible = 1e-4;
  constexpr double slowest_rate = 0.1;  // heuristic: with more, factoring again is faster than refining
  constexpr std::uint64_t label = 0x5f32'0000;  // arbitrary, but used nowhere else
  const std::size_t n = system.size();
  Buffer<double> r(n);
  Buffer<double> z(n);
  Buffer<double> image(n);
  RandomStream(0, label).fill_gaussian(0, r);
  double size = norm(r);
  for (std::size_t i = 0; i < n; ++i) r[i] /= system.scale[i];
  while (size > negligible) {
    monitor.poll();
    m.apply(r, z);
    multiply(*system.a, z, image);
    axpy(-1, image, r);
    for (std::size_t i = 0; i < n; ++i) z[i] = r[i] * system.scale[i];
    const double before = std::exchange(size, norm(z));
    if (!(size < slowest_rate * before)) return false;
  }
  return true;
}

bool refine_to_rounding(const System& system, Preconditioner& m, std::span<Column* const> columns,
                        Monitor& monitor) {
  // Heuristics: a factor in double precision leaves about the first, and long rows can leave the second.
  constexpr double aim = 8 * epsilon(Precision::full);
  constexpr double acceptable = 64 * epsilon(Precision::full);
  constexpr double useful_step = 0.25;
  const std::size_t n = system.size();
  Buffer<double> residuals(n * columns.size());
  const auto residual = [&](std::size_t j) { return std::span(residuals).subspan(j * n, n); };
  std::vector<std::pair<Column*, double>> open;  // each with its last error
  for (Column* column : columns) open.emplace_back(column, HUGE_VAL);
  while (!open.empty()) {
    std::size_t kept = 0;
    for (const auto& [column, before] : open) {
      const double error = componentwise_backward_error(*system.a, *column, residual(kept));
      const bool goes_on =
          error > aim && error < useful_step * before && monitor.iterations_left(*column) > 0;
      if (!goes_on && !(error <= acceptable)) return false;
      if (goes_on) open[kept++] = {column, error};
    }
    open.resize(kept);
    const auto block = std::span(residuals).first(kept * n);
    m.apply(block, block);
    for (std::size_t j = 0; j < kept; ++j) {
      open[j].first->reopen();
      axpy(1, residual(j), open[j].first->x());
      open[j].first->add_iterations(1);
    }
    monitor.report(*columns[0], columns[0]->relative_residual(), 0, false);
  }
  for (Column* column : columns) {
    if (!column->finished()) column->check({}, RegionTest::skip);
  }
  return true;
}

}  // namespace sscd::detail
