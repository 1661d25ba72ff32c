#pragma once

#include "job.hpp"

namespace sscd::bench {

/// A sparse factorisation under test.
class DirectSolver {
 public:
  virtual ~DirectSolver() = default;

  /// Copies the matrix into the solver's own format, which counts as reading.
  virtual void load(const Matrix& a) = 0;
  /// Orders the matrix, and finds the pattern of its factor. It may throw Hopeless.
  virtual void analyse(double seconds_allowed) = 0;
  virtual void factor() = 0;
  /// x = A⁻¹b, for one or more columns.
  virtual void solve(std::span<const double> b, std::span<double> x) = 0;
  virtual double logdet() = 0;

  /// Whether solve() makes its own refinement on a KKT system.
  [[nodiscard]] virtual bool refines() const { return false; }
  /// Converts the factor to a second form, if it has one.
  virtual bool change_form() { return false; }
  /// Computes the diagonal of A⁻¹, if the solver can.
  virtual bool find_variances() { return false; }
};

/// Each peer's worker defines this.
std::unique_ptr<DirectSolver> make_direct_solver(const Job& job);
std::unique_ptr<DirectSolver> make_sscd_factor(const Job& job);

/// Does the job's task. For a race to a tolerance it prints a Run, and otherwise one JSON object.
void perform_with_factor(const Job& job, DirectSolver& solver);

}  // namespace sscd::bench
