#pragma once

#include <sscd/spectrum.hpp>

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "frame/json.hpp"

namespace sscd::app {

/// Both ends of a spectrum, as far as they were found.
struct FoundEnds {
  /// Finds options.count of the smallest eigenvalues, and the largest.
  static FoundEnds find(const Matrix& a, const EigenOptions& options);

  /// Those of the matrix times `factor`.
  [[nodiscard]] FoundEnds times(double factor) const;
  /// How many of the smallest are zero, as far as doubles can tell at a unit diagonal.
  [[nodiscard]] std::size_t zeros() const;

  /// λ_1, λ_n and their ratio, on one line.
  [[nodiscard]] std::string text(bool singular) const;
  [[nodiscard]] Json json(bool singular) const;

  Status status = Status::converged;
  std::vector<double> smallest;  ///< by increasing magnitude; empty unless they converged
  std::optional<double> largest;
  double residual = 0;              ///< each value is within this share of an eigenvalue
  double seconds = 0;               ///< spent on the smallest
  std::optional<double> above_gap;  ///< an estimate of the next eigenvalue, if `smallest` ends at a gap
};

}  // namespace sscd::app
