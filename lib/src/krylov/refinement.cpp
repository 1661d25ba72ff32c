#include "krylov/refinement.hpp"

#include <algorithm>
#include <vector>

#include "linalg/vector.hpp"

namespace sscd::detail {
namespace {

// Heuristic: a step must shrink the error by this factor to earn another.
constexpr double useful_step = 0.8;

// Ends a column whose last step did not help. `before` is the error that it had at `previous`. An x that
// is exact but for rounding is the better one, however large rounding makes its residual.
void give_up_refining(Column& column, double before, bool was_at_floor, std::span<const double> previous) {
  if (column.error() > before && (was_at_floor || !column.at_rounding_floor())) {
    column.replace_x(previous);
    if (column.check()) return;
  }
  column.give_up();
}

void refine_block(Preconditioner& m, bool singular, RegionTest test, std::span<Column* const> columns,
                  Monitor& monitor) {
  const std::size_t n = columns[0]->x().size();
  Buffer<double> residuals(n * columns.size());
  Buffer<double> previous;
  const auto residual = [&](std::size_t j) { return std::span(residuals).subspan(j * n, n); };

  std::vector<Column*> open;
  for (Column* column : columns) {
    if (monitor.iterations_left(*column) > 0 && !column->check(residual(open.size()), RegionTest::step))
      open.push_back(column);
  }
  for (bool first = true; !open.empty(); first = false) {
    const std::span<double> block = std::span(residuals).first(n * open.size());
    m.apply(block, block);
    std::vector<Column*> still_open;
    for (std::size_t j = 0; j < open.size(); ++j) {
      Column& column = *open[j];
      const double before = column.error();
      const bool was_at_floor = column.at_rounding_floor();
      // The first step may raise the residual of a nearly singular system while it removes most of the error.
      const bool is_trusted = first && !singular;
      if (!is_trusted) previous.assign(column.x().begin(), column.x().end());
      axpy(1, residual(j), column.x());
      column.add_iterations(1);
      if (column.check(residual(still_open.size()), test)) continue;
      if (is_trusted || column.error() < useful_step * before) {
        if (monitor.iterations_left(column) > 0) still_open.push_back(&column);
      } else {
        give_up_refining(column, before, was_at_floor, previous);
      }
    }
    monitor.report(*open[0], open[0]->relative_residual(), 0, false);
    open = std::move(still_open);
  }
}

}  // namespace

void refine(Preconditioner& m, bool singular, RegionTest test, std::span<Column* const> columns,
            Monitor& monitor) {
  constexpr std::size_t width = 16;  // heuristic: wider blocks take more memory, and no less time a column
  monitor.report(*columns[0], columns[0]->relative_residual(), 1, false);
  for (std::size_t first = 0; first < columns.size(); first += width)
    refine_block(m, singular, test, columns.subspan(first, std::min(width, columns.size() - first)), monitor);
}

}  // namespace sscd::detail
