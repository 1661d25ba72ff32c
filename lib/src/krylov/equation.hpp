#pragma once

// One right-hand side and its iterate, in the form that methods need. They are the caller's, times powers of
// two if their magnitude is extreme. The unknowns of Dirichlet rows are held at their values, and whatever
// part of b is known to lie outside the range of A is set aside.

#include <optional>
#include <span>

#include "krylov/residual.hpp"

namespace sscd::detail {

class Equation {
 public:
  /// Throws Error if b or x is not finite. `index` is the column's number, for the message.
  Equation(const System& system, std::size_t index, std::span<const double> b, std::span<double> x);

  [[nodiscard]] const System& system() const { return *system_; }
  /// The right-hand side that goes with System::a.
  [[nodiscard]] std::span<const double> b() const { return adapted_b_.empty() ? range_b_ : adapted_b_; }
  [[nodiscard]] std::span<double> x() const { return x_; }

  /// The norm of what has been set aside, over ‖b‖.
  [[nodiscard]] double null_part() const { return null_part_; }
  /// Sets aside more of b, so that b() becomes `rest`. The difference must be orthogonal to it.
  void set_aside_all_but(std::span<const double> rest);
  /// Whether x = 0 is the solution, or all that can be done.
  [[nodiscard]] bool is_trivial() const;

  /// Sets what no method need or can set in x. Then gives the residual on the caller's matrix, without what
  /// has been set aside; into `r` unless that is empty.
  Residual measure(double tolerance, std::span<double> r);
  /// Whether there is any such thing to set.
  [[nodiscard]] bool may_change_x() const {
    return system_->given != system_->a || !system_->empty_rows.empty();
  }
  /// The same residual without changing x.
  [[nodiscard]] Residual measure_as_it_is(double tolerance, std::span<double> r = {}) const;
  /// The same, but only if x = 0 makes it b.
  [[nodiscard]] std::optional<Residual> measure_if_zero(std::span<double> r) const;
  /// Unless may_change_x(), the residual of this is all that measure() computes.
  [[nodiscard]] ResidualColumn residual_column(double tolerance, std::span<double> r) const {
    return {range_b_, sizes_, x_, tolerance, r};
  }
  /// ‖b − Ax‖/‖b‖ for the whole of b, given what measure() has just returned.
  [[nodiscard]] double whole_residual(const Residual& figures, double tolerance) const;

  // A large part of x in the null space changes Ax only by rounding, but that can exceed the tolerance.

  /// Takes the constants out of x on the null components, if they are most of it. Returns whether it did.
  bool centre_x();
  /// Whether x is so nearly orthogonal to b that it must be mostly a null vector, or no guess at all.
  [[nodiscard]] bool x_is_unrelated_to_b() const;

  /// x() in the caller's units; `storage` is used if that needs a copy.
  [[nodiscard]] std::span<const double> callers_x(Buffer<double>& storage) const;
  /// Writes x to the caller's array, and returns whether that was exact. If it overflows or underflows, x()
  /// takes the damage too, so that the verdict is on what the caller gets.
  bool return_x();

 private:
  void set_aside_means();
  [[nodiscard]] double fixed_value(Index dirichlet_row) const;
  void hold_known_values();
  void adapt_b();
  bool match_means(const Residual& figures, double tolerance, std::span<const double> r);

  const System* system_;
  std::span<double> callers_x_;
  int exponent_ = 0;  // x() is the caller's times 2^exponent_
  Buffer<double> own_b_, own_x_, projected_b_;
  std::span<const double> whole_b_;
  std::span<const double> range_b_;  // without what has been set aside
  Buffer<double> adapted_b_;         // that, for System::a; empty if it is the same
  std::span<double> x_;
  RightHandSide sizes_;
  double null_part_ = 0;
};

}  // namespace sscd::detail
