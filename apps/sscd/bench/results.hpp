#pragma once

// What `sscd bench` measures, and how it is shown.

#include <sscd/sscd.hpp>

#include <optional>
#include <string>
#include <vector>

#include "plot.hpp"

namespace sscd::app {

/// What the machine does on some number of threads.
struct Yardstick {
  int threads = 1;
  double bytes_per_second = 0;  ///< streaming through memory
  double rows_per_second = 0;   ///< of a plain product with the matrix
};

/// One method's run, residual checks included.
struct BenchRun {
  Method asked = Method::automatic;
  Report report;
  double updates_per_second = 0;   ///< 0 for a method that is not random
  std::optional<double> speed_up;  ///< over the same run on one thread

  /// The bound on the time to the tolerance, at this run's speed.
  [[nodiscard]] std::optional<double> predicted_seconds() const;
};

struct BenchResults {
  /// The entries of a mean row with their columns, its offset, and one value of b or y.
  [[nodiscard]] double bytes_per_row() const {
    return 12 * static_cast<double>(nonzeros) / static_cast<double>(size) + 16;
  }

  std::string matrix;
  std::size_t size = 0;
  std::size_t nonzeros = 0;
  std::size_t k = 0;
  std::optional<double> eigenvector_seconds;  ///< unless they were known
  double tolerance = 0;
  std::vector<Yardstick> yardsticks;
  std::vector<BenchRun> runs;
};

Yardstick measure_yardstick(const Matrix& a, int threads);

/// The fastest of a few solves that iterate for about `seconds` in all. Throws NotSpdError if one finds that.
BenchRun measure_run(const Matrix& a, Options options, double seconds);

std::string bench_table(const BenchResults& results);
std::string bench_json(const BenchResults& results);
std::vector<Chart> bench_charts(const BenchResults& results);

}  // namespace sscd::app
