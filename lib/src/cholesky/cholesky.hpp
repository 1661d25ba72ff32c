#pragma once

// The sparse Cholesky factorisation PAPᵀ = LLᵀ. It takes three steps, each with a folder of its own:
//
//   1. ordering/ chooses P so that L has few entries;
//   2. symbolic/ finds where they lie, groups the columns into dense panels, and plans the tasks;
//   3. numeric/ computes them, and solves with them.
//
// Every result has the same bits on any number of threads.

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "cholesky/factor_cost.hpp"
#include "cholesky/numeric/left_looking.hpp"
#include "linalg/assemble.hpp"

namespace sscd::detail {

/// Running out of memory throws std::bad_alloc.
class Cholesky {
 public:
  /// Is called now and then on the calling thread, and may throw to stop.
  using Poll = std::function<void()>;

  /// Orders and analyses the pattern of a symmetric matrix with sorted rows and a full diagonal.
  explicit Cholesky(
      const Csr& a, const Poll& poll = [] {});
  Cholesky(Cholesky&& other) noexcept;
  Cholesky& operator=(Cholesky&& other) noexcept;
  ~Cholesky();

  [[nodiscard]] FactorCost cost() const;

  /// Tries nested dissection if the factorisation is dear enough to repay it, and keeps the better ordering.
  void improve_ordering(
      const Csr& a, const Poll& poll = [] {});

  /// Factors new values in the analysed pattern. False if a pivot is refused: by default, if it is not
  /// positive. After that or an exception there is no factor, but it can be called again.
  bool factorise(const Csr& a, const FactorOptions& options = {});

  /// The smallest L_ii²/A_ii: near rounding error for a singular matrix.
  [[nodiscard]] double smallest_pivot() const;

  /// x = A⁻¹b, for one or more columns stored one after another. x may be the same array as b.
  void solve(std::span<const double> b, std::span<double> x);

  /// Solves with Lᵀ: x ← PᵀL⁻ᵀx, for one or more columns. The columns of PᵀL⁻ᵀ are A-conjugate.
  void solve_lt(std::span<double> x);

  /// Solves with L: x ← L⁻¹Px.
  void solve_l(std::span<double> x);

  /// A's row for each column of L, once there is a factor.
  [[nodiscard]] std::span<const Index> order() const;

  /// The nonzero entries of PᵀLP, for a factor in double precision.
  [[nodiscard]] std::vector<Entry> entries() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace sscd::detail
