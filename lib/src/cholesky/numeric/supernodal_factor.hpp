#pragma once

// The values of a Cholesky factor, in either precision. They are those of SAS, where S holds powers of two
// that bring the diagonal near 1. That rounds nothing, and keeps single precision within its range.

#include "cholesky/cholesky.hpp"
#include "cholesky/numeric/triangular_solves.hpp"

namespace sscd::detail {

/// What to solve with: L, Lᵀ, or one after the other.
enum class Factors { lower, upper, both };

class SupernodalFactor {
 public:
  /// Finishes the symbolic analysis, and takes the memory for values of this precision.
  SupernodalFactor(const Csr& a, Supernodes supernodes, Scalar scalar);

  /// See Cholesky.
  bool factorise(const Csr& a, const FactorOptions& options);
  [[nodiscard]] double smallest_pivot() const { return smallest_pivot_; }
  [[nodiscard]] std::span<const Index> order() const { return structure_.order; }
  [[nodiscard]] std::vector<Entry> entries() const;

  /// For columns stored one after another. Between the two factors, they are in the order of L.
  void solve(std::span<const double> b, std::span<double> x, Factors factors);

 private:
  template <class T>
  void prepare(const Csr& a, Supernodes supernodes, Buffer<T>& values);
  template <class T>
  bool factorise_into(Buffer<T>& values, const Csr& a, const FactorOptions& options);
  void solve_block(std::span<const double> b, std::span<double> x, Factors factors);

  Structure structure_;
  TaskPlan plan_;
  SpillRows spill_;
  Buffer<double> scale_;  // in the order of L
  Buffer<double> full_;   // one of these two is empty
  Buffer<float> single_;
  Buffer<double> block_;  // the right-hand sides of a solve
  double smallest_pivot_ = 0;
};

}  // namespace sscd::detail
