#include "krylov/refinement.hpp"

#include <algorithm>
#include <vector>

#include "linalg/vector.hpp"

namespace sscd::detail {
namespace {

// Heuristic: a step must shrink the error by this factor to earn another.
constexpr double useful_step = 0.8;

// How a column stood before a step.
struct Standing {
  double error;
  bool at_floor;
};

// Ends a column whose last step, from `previous`, did not help. An x that is exact but for rounding is the
// better one, however large rounding makes its residual.
void give_up_refining(Column& column, Standing before, std::span<const double> previous) {
  if (column.error() > before.error && (before.at_floor || !column.at_rounding_floor())) {
    column.replace_x(previous);
    if (column.check()) return;
  }
  column.give_up();
}

// Whether every x is zero, and the columns of b and of x follow each other in memory.
bool is_block_from_zero(std::span<Column* const> columns) {
  const std::size_t n = columns[0]->x().size();
  for (std::size_t j = 1; j < columns.size(); ++j) {
    const Column& last = *columns[j - 1];
    if (columns[j]->b().data() != last.b().data() + n || columns[j]->x().data() != last.x().data() + n)
      return false;
  }
  return std::ranges::all_of(columns, [](const Column* column) { return is_zero(column->x()); });
}

class Refinement {
 public:
  Refinement(Preconditioner& m, bool singular, RegionTest test, Monitor& monitor)
      : m_(m), singular_(singular), test_(test), monitor_(monitor) {}

  void run(std::span<Column* const> columns) {
    n_ = columns[0]->x().size();
    open_.assign(columns.begin(), columns.end());
    drop_ended();
    if (open_.empty()) return;
    // The first step may raise the residual of a nearly singular system while it removes most of the error.
    if (!singular_ && is_block_from_zero(open_)) {
      step_from_zero();
      find_residuals(test_);
    } else {
      find_residuals(RegionTest::step);
      if (!singular_ && !open_.empty()) step(Steps::trusted);
    }
    while (!open_.empty()) step(Steps::must_help);
  }

 private:
  enum class Steps { trusted, must_help };

  [[nodiscard]] std::span<double> column_of(Buffer<double>& block, std::size_t j) const {
    return std::span(block).subspan(j * n_, n_);
  }
  [[nodiscard]] bool has_ended(const Column* column) const {
    return column->finished() || monitor_.iterations_left(*column) == 0;
  }
  void drop_ended() {
    std::erase_if(open_, [&](const Column* column) { return has_ended(column); });
  }
  // The same, and moves the residuals of the others up.
  void drop_ended_with_residuals() {
    for (std::size_t j = 0, kept = 0; j < open_.size(); ++j) {
      if (has_ended(open_[j])) continue;
      if (kept < j) copy(column_of(residuals_, j), column_of(residuals_, kept));
      ++kept;
    }
    drop_ended();
    residuals_.resize(open_.size() * n_);
  }
  void report() { monitor_.report(*open_[0], open_[0]->relative_residual(), 0, false); }

  // x = M⁻¹b, which is usually the whole solve, and so stores no residual.
  void step_from_zero() {
    const std::size_t size = open_.size() * n_;
    m_.apply({open_[0]->b().data(), size}, {open_[0]->x().data(), size});
    for (Column* column : open_) column->add_iterations(1);
    Column::check_together(open_, {}, test_, scratch_);
    report();
    drop_ended();
  }

  void find_residuals(RegionTest test) {
    residuals_.resize(open_.size() * n_);
    Column::check_together(open_, residuals_, test, scratch_);
    drop_ended_with_residuals();
  }

  void step(Steps kind) {
    m_.apply(residuals_, residuals_);
    if (kind == Steps::must_help) previous_.resize(residuals_.size());
    std::vector<Standing> before;
    before.reserve(open_.size());
    for (std::size_t j = 0; j < open_.size(); ++j) {
      Column& column = *open_[j];
      before.push_back({column.error(), column.at_rounding_floor()});
      if (kind == Steps::must_help) copy(column.x(), column_of(previous_, j));
      axpy(1, column_of(residuals_, j), column.x());
      column.add_iterations(1);
    }
    Column::check_together(open_, residuals_, test_, scratch_);
    for (std::size_t j = 0; kind == Steps::must_help && j < open_.size(); ++j) {
      Column& column = *open_[j];
      if (!column.finished() && !(column.error() < useful_step * before[j].error))
        give_up_refining(column, before[j], column_of(previous_, j));
    }
    report();
    drop_ended_with_residuals();
  }

  Preconditioner& m_;
  bool singular_;
  RegionTest test_;
  Monitor& monitor_;
  std::size_t n_ = 0;
  std::vector<Column*> open_;
  Buffer<double> residuals_;  // one for each open column, like the next
  Buffer<double> previous_;   // x before a step
  Buffer<double> scratch_;
};

}  // namespace

void refine(Preconditioner& m, bool singular, RegionTest test, std::span<Column* const> columns,
            Monitor& monitor) {
  constexpr std::size_t width = 16;  // heuristic: wider blocks take more memory, and no less time a column
  monitor.report(*columns[0], columns[0]->relative_residual(), 1, false);
  Refinement refinement(m, singular, test, monitor);
  for (std::size_t first = 0; first < columns.size(); first += width)
    refinement.run(columns.subspan(first, std::min(width, columns.size() - first)));
}

}  // namespace sscd::detail
