#include "solver/least_squares.hpp"

#include <algorithm>
#include <optional>
#include <vector>

#include "krylov/null_space_search.hpp"
#include "linalg/vector.hpp"
#include "precondition/ssor/ssor.hpp"

namespace sscd::detail {
namespace {

double distance(Buffer<double> x, std::span<const double> y) {
  axpy(-1, y, x);
  return norm(x);
}

class RangeSolve {
 public:
  RangeSolve(Engine& engine, const std::shared_ptr<const System>& system, Precision precision,
             Monitor& monitor)
      : engine_(engine),
        system_(system),
        precision_(precision),
        monitor_(monitor),
        search_(std::make_shared<NullSpaceSearch>(*system, precision, monitor)) {}

  void run(const std::vector<Column*>& columns) {
    std::vector<Attempt> attempts;
    monitor_.set_up([&] {
      Preconditioner& m = preconditioner();
      m.expect_null_space([&] { monitor_.poll(); });
      for (Column* column : columns) attempts.push_back(project_b(*column, m));
    });
    solve(columns);

    std::erase_if(attempts, [](const Attempt& a) {
      return a.column->null_space() != NullSpace::found || !a.column->finished();
    });
    std::vector<Column*> reopened;
    for (const Attempt& attempt : attempts) {
      attempt.column->reopen();
      reopened.push_back(attempt.column);
    }
    monitor_.set_up([&] {
      for (const Attempt& attempt : attempts) project_x(attempt);
    });
    solve(reopened);
  }

 private:
  // A column, and what it held before its b was projected.
  struct Attempt {
    Column* column;
    Buffer<double> b, x;
    bool found_all = false;  // whether the search ran out of null vectors
  };

  // The random methods have none of their own.
  Preconditioner& preconditioner() {
    if (Preconditioner* own = engine_.preconditioner(monitor_)) return *own;
    if (!ssor_) ssor_.emplace(system_);
    return *ssor_;
  }

  Attempt project_b(Column& column, Preconditioner& m) {
    // Heuristics: what is left must not keep the rest from converging, and cannot be less than rounding.
    constexpr double share_of_tolerance = 1e-3;
    const double tolerance = std::max(share_of_tolerance * column.tolerance(), 4 * epsilon(precision_));
    Attempt attempt{&column, {column.b().begin(), column.b().end()}, {column.x().begin(), column.x().end()}};
    if (search_->empty()) search_->learn_from(column.x(), m);
    Buffer<double> b = attempt.b;
    attempt.found_all = search_->remove_null_part(b, m, tolerance);
    const bool solved_soundly =
        column.error() <= column.tolerance() && distance(b, column.b()) <= single_null_part * norm(b);
    if (search_->empty() || solved_soundly) {
      column.set_null_space(NullSpace::ruled_out);
    } else {
      column.restart_on_range(b, [search = search_](std::span<double> r) { search->project_residual(r); });
    }
    return attempt;
  }

  // What the projection left of b's null part has been magnified in x, and is taken out. If x is nearly null
  // even then, no gap parts the null vectors from the others: A is only very ill-conditioned, and they prove
  // nothing.
  void project_x(const Attempt& attempt) {
    constexpr double rough = 1e-6;  // heuristic: x need only be of the size of the smallest solution
    Column& column = *attempt.column;
    search_->remove_known_part(column.x());
    if (!attempt.found_all) search_->remove_null_part(column.x(), preconditioner(), rough);
    column.check();
    column.reopen();
    if (!column.x_is_clear_of_null_space()) column.rule_out_null_space(attempt.b, attempt.x);
  }

  // PCG gives up when it starts to diverge. Each new start has a smaller null part in its residual.
  void solve(std::vector<Column*> open) {
    constexpr int most_starts = 4;  // heuristic: later ones gain little
    for (int start = 1; !open.empty(); ++start) {
      std::erase_if(open, [&](Column* c) { return c->check() || monitor_.iterations_left(*c) == 0; });
      if (open.empty()) return;
      std::vector<double> before;
      before.reserve(open.size());
      for (const Column* column : open) before.push_back(column->error());
      engine_.solve(open, monitor_);
      std::vector<Column*> again;
      for (std::size_t j = 0; start < most_starts && j < open.size(); ++j) {
        Column& column = *open[j];
        if (!column.was_given_up() || column.null_space() != NullSpace::found) continue;
        column.reopen();
        if (column.check()) continue;
        if (column.error() < before[j] / 2 && !column.at_rounding_floor()) {
          again.push_back(&column);
        } else {
          column.give_up();
        }
      }
      open = std::move(again);
    }
  }

  Engine& engine_;
  const std::shared_ptr<const System>& system_;
  Precision precision_;
  Monitor& monitor_;
  std::shared_ptr<NullSpaceSearch> search_;  // the columns share it
  std::optional<Ssor> ssor_;
};

}  // namespace

void solve_on_range(Engine& engine, const std::shared_ptr<const System>& system,
                    std::span<Column* const> columns, Monitor& monitor) {
  std::vector<Column*> failed;
  Precision precision = Precision::full;
  for (Column* column : columns) {
    if (!column->needs_null_space_search() || monitor.iterations_left(*column) == 0) continue;
    precision = std::max(precision, column->suspicion().value_or(Precision::full));
    column->reopen();
    failed.push_back(column);
  }
  if (!failed.empty()) RangeSolve(engine, system, precision, monitor).run(failed);
}

}  // namespace sscd::detail
