#pragma once

#include <sscd/report.hpp>

#include <optional>
#include <string>
#include <vector>

namespace sscd::app {

/// All that `sscd solve` has to say about a finished solve.
struct SolveSummary {
  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string json() const;

  std::string matrix;
  std::size_t n = 0;
  std::size_t nonzeros = 0;
  double tolerance = 0;
  std::uint64_t seed = 0;
  Report report;
  std::optional<double> relative_error;
  std::optional<std::string> output;  ///< where x was written
  std::vector<std::string> notes;
  double read_seconds = 0;
  double setup_seconds = 0;
  double write_seconds = 0;
};

}  // namespace sscd::app
