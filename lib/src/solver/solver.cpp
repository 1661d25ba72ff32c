#include <fmt/format.h>

#include <sscd/error.hpp>
#include <sscd/solver.hpp>

#include <algorithm>
#include <deque>

#include "linalg/vector.hpp"
#include "solver/check_options.hpp"
#include "solver/least_squares.hpp"
#include "solver/matrix_notes.hpp"
#include "solver/method_state.hpp"
#include "support/halt.hpp"
#include "support/parallel.hpp"

namespace sscd {
namespace {

std::size_t count_right_hand_sides(std::size_t n, std::span<const double> b, std::span<const double> x) {
  if (b.empty() || b.size() % n != 0) {
    throw Error(fmt::format("the right-hand side has {} values, but the matrix has {} rows", b.size(), n));
  }
  if (x.size() != b.size()) throw Error(fmt::format("x has {} values, but b has {}", x.size(), b.size()));
  if (detail::overlap(b, x)) throw Error("x and b must not overlap");
  return b.size() / n;
}

// Statuses are declared in order of severity.
void summarise_columns(Report& report) {
  const auto worst = std::ranges::max_element(report.columns, {}, &Outcome::status);
  static_cast<Outcome&>(report) = *worst;
  if (report.columns.size() > 1 && !report.converged()) {
    report.message =
        fmt::format("right-hand side {}: {}", worst - report.columns.begin() + 1, report.message);
  }
  for (const Outcome& column : report.columns) {
    report.iterations = std::max(report.iterations, column.iterations);
    report.relative_residual = std::max(report.relative_residual, column.relative_residual);
    report.backward_error = std::max(report.backward_error, column.backward_error);
    report.singular = report.singular || column.status == Status::inconsistent;
  }
}

// Returns whether any column needed a method.
bool iterate(detail::MethodState& method, std::deque<detail::Column>& columns, detail::Monitor& monitor) {
  std::vector<detail::Column*> open;
  open.reserve(columns.size());
  for (detail::Column& column : columns) open.push_back(&column);
  detail::Column::check_together(open);
  std::erase_if(open, std::mem_fn(&detail::Column::finished));
  if (open.empty()) return false;
  detail::Engine& engine = method.set_up_engine(monitor);
  engine.solve(open, monitor);
  detail::solve_on_range(engine, method.system(), open, monitor);
  return true;
}

}  // namespace

struct Solver::State : detail::MethodState {
  using MethodState::MethodState;
};

Solver::Solver(const Matrix& a, Options options) : state_(std::make_unique<State>(a, std::move(options))) {}
Solver::Solver(Solver&& other) noexcept = default;
Solver& Solver::operator=(Solver&& other) noexcept = default;
Solver::~Solver() = default;

Report Solver::solve(std::span<const double> b, std::span<double> x) { return solve_with_limits(b, x, {}); }

Report Solver::solve_with_limits(std::span<const double> b, std::span<double> x, const Limits& limits) {
  State& s = *state_;
  const std::size_t n = s.size();
  const std::size_t m = count_right_hand_sides(n, b, x);
  detail::check_limits(limits);
  const detail::ThreadScope threads(s.options().threads);
  detail::Monitor monitor(s.options(), limits);
  Report report;
  report.method = s.options().method;
  report.threads = detail::thread_count();

  std::deque<detail::Column> columns;
  bool needed_method = true;
  try {
    const detail::System& system = s.set_up_system(monitor);
    for (std::size_t j = 0; j < m; ++j)
      columns.emplace_back(system, j, b.subspan(j * n, n), x.subspan(j * n, n), monitor.tolerance(),
                           &s.weak_regions());
    needed_method = iterate(s, columns, monitor);
  } catch (const detail::Halt& halt) {
    report.reason = "The solve ended during set-up.";  // unless an engine has more to say
    for (detail::Column& column : columns) {
      if (column.needs_null_space_search()) column.reopen();  // it had more to come
      if (!column.finished()) column.finish(halt.status(), halt.what());
    }
    if (s.system() == nullptr) {  // the matrix was refused; x = 0 is the one answer whose residual is known
      std::ranges::fill(x, 0.0);
      report.columns.assign(m, {halt.status(), 0, 1, 1, halt.what()});
    }
  }
  for (detail::Column& column : columns) report.columns.push_back(column.close());

  if (s.engine() != nullptr) s.engine()->describe(report);
  if (!needed_method) report.reason = "No method ran, since x needed no iterations.";
  summarise_columns(report);
  if (s.system() != nullptr) detail::add_matrix_notes(*s.system(), s.weak_regions(), columns, report);
  report.setup_seconds = monitor.setup_seconds();
  report.solve_seconds = monitor.seconds() - report.setup_seconds;
  return report;
}

void Solver::update(const Matrix& a) { state_->update(a); }

}  // namespace sscd
