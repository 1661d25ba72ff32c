#pragma once

// The convergence test, which is the same for every method. With r = b − Ax recomputed from A and b, and
// D = diag(A), a column has converged if
//
//     ‖r‖ ≤ tol·‖b‖   and   ‖D⁻¹r‖ ≤ tol·‖D⁻¹b‖,
//
// and r hides no large error in a weakly tied region (weak_regions.hpp). The second condition stops rows with
// a huge penalty on the diagonal from hiding the others. It is waived once it is down to rounding.
//
// A method can give a column up, but only this test names the outcome. It is `inconsistent` if b has a part
// along null vectors that have been found, `precision_limit` if r is down to rounding, and otherwise
// `stalled`.

#include <sscd/report.hpp>

#include <cstdint>
#include <functional>
#include <limits>
#include <optional>
#include <span>
#include <string>

#include "krylov/equation.hpp"
#include "krylov/weak_regions.hpp"

namespace sscd::detail {

/// Stands for a tolerance of 0 in a solve that is to end where rounding does.
constexpr double least_tolerance = std::numeric_limits<double>::min();

/// What a check does about weakly tied regions once the residual is small enough.
enum class RegionTest {
  measure,  ///< the column stays open while they hide an error
  step,     ///< the same, but x is first corrected along them
  skip      ///< x comes from a factorisation, which misses no direction
};

/// What is known of null vectors besides those of System::null_components.
enum class NullSpace { not_searched, found, ruled_out };

/// The verdict on one right-hand side.
class Column {
 public:
  /// Throws Error if b or x is not finite. Without `regions`, only the residual is tested.
  Column(const System& system, std::size_t index, std::span<const double> b, std::span<double> x,
         double tolerance, WeakRegions* regions = nullptr)
      : equation_(system, index, b, x),
        regions_(regions),
        index_(index),
        tolerance_(tolerance),
        aim_(tolerance) {}

  [[nodiscard]] std::size_t index() const { return index_; }
  /// These two go with System::a.
  [[nodiscard]] std::span<const double> b() const { return equation_.b(); }
  [[nodiscard]] std::span<double> x() const { return equation_.x(); }
  /// x() in the caller's units; `storage` is used if that needs a copy.
  [[nodiscard]] std::span<const double> callers_x(Buffer<double>& storage) const {
    return equation_.callers_x(storage);
  }
  /// What error() must reach: the caller's tolerance, or less if that has proved to hide an error.
  [[nodiscard]] double tolerance() const { return aim_; }

  /// Recomputes b − Ax, into `residual` if one is given, and returns finished(). The column finishes if x has
  /// converged, or has stopped improving at the level of rounding. Throws Halt if x proves A indefinite.
  bool check(std::span<double> residual = {}, RegionTest test = RegionTest::measure);
  /// check() for each of these columns of one system, with fewer passes over the matrix. `residuals` is
  /// empty, or has room for them one after another.
  static void check_together(std::span<Column* const> columns, std::span<double> residuals, RegionTest test,
                             Buffer<double>& scratch);
  static void check_together(std::span<Column* const> columns) {
    Buffer<double> scratch;
    check_together(columns, {}, RegionTest::measure, scratch);
  }

  // From the last check.

  /// ‖b − Ax‖/‖b‖.
  [[nodiscard]] double relative_residual() const { return outcome_.relative_residual; }
  /// The larger of the two relative residuals that must meet the tolerance.
  [[nodiscard]] double error() const { return error_; }
  /// Whether the residual is as small as rounding errors in x and Ax.
  [[nodiscard]] bool at_rounding_floor() const { return at_floor_; }
  /// The error in the weakly tied regions over the largest |x_i|, if it was found too large; else 0.
  [[nodiscard]] double hidden_error() const { return hidden_error_; }
  /// How often checks have corrected x along those regions.
  [[nodiscard]] int steps_along_regions() const { return steps_along_regions_; }

  [[nodiscard]] std::uint64_t iterations() const { return outcome_.iterations; }
  void add_iterations(std::uint64_t count) { outcome_.iterations += count; }

  /// Goes back to an earlier, better iterate.
  void replace_x(std::span<const double> x);

  /// Ends the column, since the method can do no more.
  void give_up();
  /// Ends it for a reason from outside, such as a limit. An empty message stands for the status's usual one.
  void finish(Status status, std::string message = {});
  [[nodiscard]] bool finished() const { return finished_; }
  [[nodiscard]] bool has_converged() const { return finished_ && outcome_.converged(); }
  [[nodiscard]] bool was_given_up() const { return given_up_; }
  /// Whether it was given up above the level of rounding, where another method may do better.
  [[nodiscard]] bool has_stalled() const { return given_up_ && !at_floor_; }
  /// Opens a finished column again.
  void reopen();

  /// Notes a sign that A is singular at this precision.
  void suspect_null_space(Precision precision) { suspicion_ = std::max(suspicion_, {precision}); }
  [[nodiscard]] std::optional<Precision> suspicion() const { return suspicion_; }
  /// Whether the column has failed in a way that a null space would explain.
  [[nodiscard]] bool needs_null_space_search() const;
  [[nodiscard]] NullSpace null_space() const { return null_space_; }
  void set_null_space(NullSpace known) { null_space_ = known; }
  /// Starts again from x = 0, with b() replaced by its projection onto the range of A. Checks apply `project`
  /// to the residuals that they hand out.
  void restart_on_range(std::span<const double> projected_b, std::function<void(std::span<double>)> project);

  /// Whether x is far from being a null vector itself, as of the last check.
  [[nodiscard]] bool x_is_clear_of_null_space() const;
  /// Takes restart_on_range() back, given what b() and x() were before it.
  void rule_out_null_space(std::span<const double> b, std::span<const double> x);

  /// Returns x to the caller's units and judges it for the last time.
  Outcome close();

 private:
  bool judge(const std::optional<Residual>& known, std::span<double> residual, RegionTest test);
  Residual measure(std::span<double> residual, const std::optional<Residual>& known = {});
  [[nodiscard]] Precision attainable_precision() const;
  void record(const Residual& figures);
  void test_regions(std::span<double> residual, RegionTest test);
  void judge_final_x();
  void conclude();
  [[nodiscard]] bool meets_tolerance() const { return error_ <= tolerance_ && hidden_error_ == 0; }
  [[nodiscard]] std::string explanation() const;

  Equation equation_;
  WeakRegions* regions_;
  std::size_t index_;
  double tolerance_;
  double aim_;

  Residual figures_;  // of the last check, like the next four
  double error_ = std::numeric_limits<double>::infinity();
  double hidden_error_ = 0;
  bool at_floor_ = false;
  bool consistent_ = true;

  double best_error_ = std::numeric_limits<double>::infinity();
  std::uint64_t best_iteration_ = 0;
  int checks_since_best_ = 0;
  int steps_along_regions_ = 0;
  std::optional<Precision> suspicion_;
  NullSpace null_space_ = NullSpace::not_searched;
  std::function<void(std::span<double>)> project_;

  bool finished_ = false;
  bool given_up_ = false;
  bool judged_ = false;  // finished by the last check, so the figures are those of x()
  Outcome outcome_;
};

}  // namespace sscd::detail
