#include "krylov/column.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/vector.hpp"
#include "support/halt.hpp"

namespace sscd::detail {
namespace {

// A backward error this small is rounding. Heuristic: storing x costs one rounding, and a row's sum a few
// more.
constexpr double floor_backward_error(Precision precision) { return 8 * epsilon(precision); }

// A starting point whose |A||x| exceeds ‖b‖ by this factor is dropped, since sums of squares would overflow.
constexpr double absurd_start = 1e100;

// At the level of rounding, a column has stagnated if it has not improved by a tenth in three checks, nor in
// the last tenth of its iterations. These are heuristics.
constexpr double improvement = 0.9;
constexpr int stagnant_checks = 3;
constexpr std::uint64_t stagnant_fraction = 10;

constexpr int most_region_steps = 10;  // heuristic: one or two are enough where they help at all

// The error that weakly tied regions may keep, relative to the largest |x_i|. Heuristic: 0.1% at the default
// tolerance, and never so little that rounding would decide.
double hidden_error_limit(double tolerance) {
  constexpr double factor = 10;
  constexpr double least = 1e-5;
  return std::max(factor * std::sqrt(tolerance), least);
}

// The largest part of b outside the range that rounding can explain, both in making b and in the null
// vectors. Heuristic: a few times the rounding error of Ax, as long as x is of a sensible size.
double rounding_null_part(const Residual& figures, Precision precision) {
  constexpr double margin = 8;
  const double most = precision == Precision::single ? single_null_part : 1e-10;
  return std::min(margin * floor_backward_error(precision) * figures.magnitude, most);
}

}  // namespace

bool Column::check(std::span<double> residual, RegionTest test) { return judge({}, residual, test); }

void Column::check_together(std::span<Column* const> columns, std::span<double> residuals, RegionTest test,
                            Buffer<double>& scratch) {
  std::vector<Column*> plain;
  std::vector<ResidualColumn> inputs;
  for (std::size_t j = 0; j < columns.size(); ++j) {
    Column& column = *columns[j];
    const Equation& equation = column.equation_;
    const std::size_t n = column.x().size();
    const std::span<double> residual = residuals.empty() ? residuals : residuals.subspan(j * n, n);
    if (equation.is_trivial() || equation.may_change_x()) {
      column.check(residual, test);
    } else if (const std::optional<Residual> known = equation.measure_if_zero(residual)) {
      column.judge(known, residual, test);
    } else {
      plain.push_back(&column);
      inputs.push_back(equation.residual_column(column.tolerance_, residual));
    }
  }
  if (plain.empty()) return;
  const System& system = plain[0]->equation_.system();
  const std::vector<Residual> figures = measure_residuals(*system.given, system, inputs, scratch);
  for (std::size_t j = 0; j < plain.size(); ++j) plain[j]->judge(figures[j], inputs[j].r, test);
}

// `known` holds the figures of `residual`, if that has been computed already.
bool Column::judge(const std::optional<Residual>& known, std::span<double> residual, RegionTest test) {
  hidden_error_ = 0;
  if (equation_.is_trivial()) {
    std::ranges::fill(x(), 0.0);
    record({.relative = 0, .scaled = 0});
  } else {
    record(measure(residual, known));
    if (test != RegionTest::skip && (error_ <= aim_ || at_floor_)) test_regions(residual, test);
    if (project_ && !residual.empty()) project_(residual);
  }

  ++checks_since_best_;
  if (error_ < improvement * best_error_) {
    best_error_ = error_;
    best_iteration_ = iterations();
    checks_since_best_ = 0;
  }
  const bool stagnant = tolerance_ > 0 && at_floor_ && checks_since_best_ >= stagnant_checks &&
                        iterations() - best_iteration_ >= iterations() / stagnant_fraction;
  const bool tested = error_ <= aim_ || at_floor_ || test == RegionTest::skip;
  if (stagnant || (tested && meets_tolerance())) {
    conclude();
    judged_ = true;
  }
  return finished_;
}

// Where the size of x alone puts the tolerance out of reach, x first loses what it has in the null space.
Residual Column::measure(std::span<double> residual, const std::optional<Residual>& known) {
  const bool is_start = std::isinf(best_error_);
  if (is_start && equation_.may_change_x()) {  // a start that is good enough stays as it is
    const Residual as_given = equation_.measure_as_it_is(tolerance_, residual);
    if (std::max(as_given.relative, as_given.scaled) <= tolerance_) return as_given;
  }
  Residual figures = known ? *known : equation_.measure(tolerance_, residual);
  const auto too_large = [&] {
    return tolerance_ > 0 && std::max(figures.relative, figures.scaled) > tolerance_ &&
           figures.magnitude > 1 && floor_backward_error(Precision::full) * figures.magnitude > tolerance_;
  };
  if (too_large() && equation_.centre_x()) figures = equation_.measure(tolerance_, residual);
  if (is_start && (!(figures.magnitude < absurd_start) || (too_large() && equation_.x_is_unrelated_to_b()))) {
    std::ranges::fill(x(), 0.0);
    figures = equation_.measure(tolerance_, residual);
  }
  if (figures.curvature < -energy_tolerance(equation_.system().precision)) {
    throw Halt(Status::not_positive_definite,
               "the matrix is not positive definite: x'Ax < 0 for an iterate x");
  }
  if (!std::isfinite(figures.relative)) {
    throw Halt(Status::not_positive_definite,
               "the iteration diverged, so the matrix is not positive definite to working precision");
  }
  return figures;
}

// If the null vectors that were found hold only to single precision, so does any solution.
Precision Column::attainable_precision() const {
  return null_space_ == NullSpace::found ? suspicion_.value_or(Precision::full) : Precision::full;
}

void Column::record(const Residual& figures) {
  figures_ = figures;
  outcome_.relative_residual = equation_.whole_residual(figures, tolerance_);
  outcome_.backward_error = outcome_.relative_residual / figures.magnitude;
  const Precision precision = attainable_precision();
  const double floor = floor_backward_error(precision);
  consistent_ = equation_.null_part() <= std::max(tolerance_, rounding_null_part(figures, precision));
  const double plain = consistent_ ? outcome_.relative_residual : figures.relative;
  const bool scaled_at_floor = figures.scaled <= floor * figures.scaled_magnitude;
  error_ = scaled_at_floor ? plain : std::max(plain, figures.scaled);
  at_floor_ = (scaled_at_floor || figures.scaled <= aim_) && figures.relative <= floor * figures.magnitude;
}

void Column::test_regions(std::span<double> residual, RegionTest test) {
  const double limit = hidden_error_limit(tolerance_);
  if (regions_ == nullptr || limit >= 1 || !regions_->exist()) return;
  Buffer<double> own_residual;
  if (residual.empty()) {
    own_residual.resize(x().size());
    residual = own_residual;
    static_cast<void>(equation_.measure_as_it_is(tolerance_, residual));
  }
  const double size_of_x = largest_magnitude(x());
  const std::vector<double> coarse = regions_->coarse_error(residual, size_of_x);
  double along_regions = coarse.empty() ? 0 : largest_magnitude(coarse) / size_of_x;
  // A bound on the error falls with the residual, and so does an error that one step has not removed.
  double to_remove = 0;
  if (along_regions > limit && test == RegionTest::step && steps_along_regions_ < most_region_steps) {
    regions_->correct(coarse, x());
    record(measure(residual));
    if (++steps_along_regions_ > 1) to_remove = along_regions;
    along_regions = 0;
    best_error_ = std::numeric_limits<double>::max();
  }
  const double other = at_floor_ ? 0 : regions_->other_error(residual) / largest_magnitude(x());
  to_remove = std::max(to_remove, other);
  if (to_remove > limit) aim_ = std::min(aim_, error_) * limit / std::min(to_remove, 1.0) / 2;
  if (std::max(along_regions, other) > limit) hidden_error_ = std::max(along_regions, other);
}

// Names the outcome of a column that no limit has ended.
void Column::conclude() {
  const bool at_single_floor = !equation_.system().rounding_energy.empty() &&
                               outcome_.backward_error <= floor_backward_error(Precision::single);
  finish(!consistent_                   ? Status::inconsistent
         : meets_tolerance()            ? Status::converged
         : at_floor_ || at_single_floor ? Status::precision_limit
                                        : Status::stalled);
}

void Column::give_up() {
  finish(Status::stalled);
  given_up_ = true;
}

void Column::finish(Status status, std::string message) {
  finished_ = true;
  outcome_.status = status;
  outcome_.message = std::move(message);
}

void Column::replace_x(std::span<const double> x) {
  std::ranges::copy(x, equation_.x().begin());
  judged_ = false;
}

void Column::reopen() {
  finished_ = given_up_ = judged_ = false;
  outcome_.message.clear();
  checks_since_best_ = 0;
}

// Heuristics: an x with less energy than the first, over the size of its terms, may be mostly a null vector.
// A residual under the second leaves too little of b unmatched to look for.
bool Column::needs_null_space_search() const {
  constexpr double null_curvature = 1e-14;
  constexpr double negligible_residual = 1e-11;
  if (null_space_ != NullSpace::not_searched) return false;
  // Even a small residual may be owed to the rounding errors in values that came in single precision.
  if (judged_ && suspicion_ == Precision::single && figures_.curvature < epsilon(Precision::single))
    return true;
  const bool failed = given_up_ || (judged_ && !meets_tolerance());
  return failed && figures_.relative > negligible_residual &&
         (suspicion_ || (at_floor_ && figures_.curvature < null_curvature));
}

void Column::restart_on_range(std::span<const double> projected_b,
                              std::function<void(std::span<double>)> project) {
  project_ = std::move(project);
  equation_.set_aside_all_but(projected_b);
  std::ranges::fill(x(), 0.0);
  null_space_ = NullSpace::found;
  best_error_ = std::numeric_limits<double>::infinity();
  reopen();
}

bool Column::x_is_clear_of_null_space() const {
  constexpr double least_curvature = 1e-13;  // heuristic: a hundred times what a null vector may have
  return figures_.curvature > least_curvature || largest_magnitude(x()) == 0;
}

void Column::rule_out_null_space(std::span<const double> b, std::span<const double> x) {
  restart_on_range(b, {});
  replace_x(x);
  null_space_ = NullSpace::ruled_out;
  best_error_ = std::numeric_limits<double>::max();
}

// The method's last step may have met the tolerance, whatever ended it.
void Column::judge_final_x() {
  Residual figures = equation_.measure(tolerance_, {});
  if (!std::isfinite(figures.relative)) {
    std::ranges::fill(x(), 0.0);
    figures = equation_.measure(tolerance_, {});
  }
  record(figures);
  hidden_error_ = 0;
  if (outcome_.status == Status::not_positive_definite) return;
  if (error_ <= tolerance_) test_regions({}, RegionTest::measure);
  if (given_up_ || meets_tolerance()) conclude();
}

Outcome Column::close() {
  if (!finished_) finish(Status::iteration_limit);
  if (!judged_) judge_final_x();
  if (!equation_.return_x()) {
    const bool had_converged = outcome_.converged();
    record(equation_.measure_as_it_is(tolerance_));
    if (had_converged && !meets_tolerance())
      finish(Status::precision_limit,
             "the solution lies outside the range of double precision; rescale A or b");
  }
  if (outcome_.message.empty()) outcome_.message = explanation();
  return outcome_;
}

}  // namespace sscd::detail
