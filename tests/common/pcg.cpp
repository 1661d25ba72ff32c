#include "common/pcg.hpp"

#include <deque>

#include "krylov/judge.hpp"
#include "krylov/pcg_solver.hpp"
#include "linalg/prepare.hpp"

namespace sscd::test {

PcgResult solve_by_pcg(const Matrix& a, const Vector& b, detail::Preconditioner& m, const Limits& limits) {
  const std::size_t n = a.size();
  const auto system = detail::prepare(a);
  const Options options;
  detail::Monitor monitor(options, limits);
  PcgResult result{.x = Vector(b.size())};
  std::deque<detail::Column> columns;
  for (std::size_t j = 0; j < b.size() / n; ++j) {
    columns.push_back(
        {.equation = {system, j, std::span(b).subspan(j * n, n), std::span(result.x).subspan(j * n, n)},
         .tolerance = monitor.tolerance()});
  }
  detail::PcgSolver pcg(*system, m);
  for (detail::Buffer<double> scratch;;) {
    std::vector<detail::Column*> open;
    for (detail::Column& column : columns) {
      column.verdict = judge(column, detail::measure(std::array{&column}, {}, scratch)[0], nullptr);
      if (!column.verdict.meets_tolerance && monitor.iterations_left(column) > 0 &&
          column.run.stop == detail::Stop::none)
        open.push_back(&column);
    }
    if (open.empty()) break;
    open.resize(pcg.start_round(open, monitor));
    while (pcg.wants_iteration()) pcg.iterate(monitor);
    pcg.end_round();
    for (detail::Column* column : open) ++column->run.steps;
  }
  for (const detail::Column& column : columns) {
    result.columns.push_back(
        {column.verdict.meets_tolerance ? Status::converged : Status::iteration_limit, column.iterations});
  }
  return result;
}

}  // namespace sscd::test
