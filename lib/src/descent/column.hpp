#pragma once

#include <sscd/report.hpp>

#include <cstdint>
#include <limits>
#include <span>
#include <string>

#include "descent/system.hpp"

namespace sscd::detail {

/// One right-hand side, its iterate, and the only judge of whether it has converged.
/// b() and x() belong to System::a: they are the caller's, times powers of two where their magnitude is
/// extreme.
class Column {
 public:
  Column(const System& system, std::size_t index, std::span<const double> b, std::span<double> x,
         double tolerance);

  [[nodiscard]] std::size_t index() const { return index_; }
  [[nodiscard]] std::span<const double> b() const { return b_; }
  [[nodiscard]] std::span<double> x() const { return x_; }
  [[nodiscard]] double tolerance() const { return tolerance_; }

  /// Recomputes b − Ax, into `residual` if one is given, and returns finished(). It finishes the column when
  /// x has converged, or has stopped improving at the level of rounding. Throws Halt if x proves A
  /// indefinite.
  bool check(std::span<double> residual = {});

  /// From the last check: ‖b − Ax‖/‖b‖.
  [[nodiscard]] double relative_residual() const { return outcome_.relative_residual; }
  /// From the last check: the larger of that and the row-scaled residual. Converged means error() ≤
  /// tolerance().
  [[nodiscard]] double error() const { return error_; }

  [[nodiscard]] std::uint64_t iterations() const { return outcome_.iterations; }
  void add_iterations(std::uint64_t count) { outcome_.iterations += count; }

  /// Gives up on this column. An empty message stands for the status's usual one.
  void finish(Status status, std::string message = {});
  [[nodiscard]] bool finished() const { return finished_; }

  /// x() in the caller's units; `storage` is used if that needs a copy.
  [[nodiscard]] std::span<const double> callers_x(Buffer<double>& storage) const;

  /// Returns x to the caller's units and judges it for the last time.
  Outcome close();

 private:
  const System* system_;
  std::size_t index_;
  std::span<const double> b_;
  std::span<double> x_;
  double tolerance_;
  double error_ = std::numeric_limits<double>::infinity();
  bool finished_ = false;
  Outcome outcome_;
};

}  // namespace sscd::detail
