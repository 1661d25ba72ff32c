#pragma once

// A complete sparse Cholesky factorisation as a preconditioner: M = LLᵀ, which is A up to rounding. For a
// singular A it is A + δ·diag(A), with δ near the level of rounding.
//
// A factor in single precision takes half the time and memory, and PCG then needs a few iterations (Buttari
// et al. 2008). It is used where that pays, and only as long as all goes well. A small pivot, slow
// convergence or any other outcome than convergence starts the solve again with a factor in double
// precision, so that only such a one ever finds A singular or indefinite.

#include <optional>
#include <span>
#include <string>

#include "cholesky/cholesky.hpp"
#include "krylov/monitor.hpp"
#include "krylov/preconditioner.hpp"
#include "linalg/system.hpp"
#include "precondition/factor_precision.hpp"

namespace sscd::detail {

/// It factors when it is first needed, and counts that as set-up. That throws Halt if the matrix is
/// indefinite, and std::bad_alloc if the factor does not fit in memory.
class CholeskyPreconditioner final : public Preconditioner {
 public:
  CholeskyPreconditioner(Cholesky analysis, Accuracy accuracy)
      : factor_(std::move(analysis)), accuracy_(accuracy) {}

  /// For new values in the same pattern.
  void forget_values();

  /// Makes sure of a factor in double precision, as callers of apply() need.
  void factorise_fully(const System& system, Monitor& monitor);

  void apply(std::span<const double> r, std::span<double> z) override;
  [[nodiscard]] bool is_factorisation() const override { return true; }

  /// `later_calls` with as many columns are expected to follow.
  void solve(const System& system, std::span<Column* const> columns, std::size_t later_calls,
             Monitor& monitor);

  [[nodiscard]] bool has_factor() const { return precision_.has_value(); }
  /// Whether A is singular to the precision of its values.
  [[nodiscard]] bool singular() const { return singular_in_.has_value(); }
  /// For a report: "a Cholesky factorisation with …".
  [[nodiscard]] std::string description() const;

 private:
  bool factorise(const System& system, FactorOptions options, Monitor& monitor);
  bool wants_single(const System& system, std::span<Column* const> columns, std::size_t later_calls,
                    const Monitor& monitor) const;
  void factorise_in_single(const System& system, Monitor& monitor);
  std::span<Column* const> solve_in_single(const System& system, std::span<Column* const> columns,
                                           Monitor& monitor);
  void solve_in_double(const System& system, std::span<Column* const> columns, Monitor& monitor);

  Cholesky factor_;
  Accuracy accuracy_;
  std::optional<Precision> precision_;  // of the factor, if there is one for the current values
  std::optional<Precision> singular_in_;
  bool single_has_failed_ = false;  // on this pattern; new values are unlikely to do better
  double work_lost_ = 0;            // by iterating with the present factor in single precision
};

}  // namespace sscd::detail
