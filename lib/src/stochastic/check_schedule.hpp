#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "krylov/column.hpp"

namespace sscd::detail {

/// Heuristic: about a tenth of a second, so that a request to stop is seen promptly.
constexpr double work_between_monitor_calls = 1e8;

inline std::uint64_t whole_iterations(double count) {
  constexpr double most = 9e18;  // just below 2^63
  return static_cast<std::uint64_t>(std::clamp(std::ceil(count), 1.0, most));
}

/// Chooses the number of iterations between checks of the residual. The intervals grow until checks take a
/// few percent of the time. Near the end, the last two checks are extrapolated to where the tolerance is met.
class CheckSchedule {
 public:
  CheckSchedule(const System& system, double iteration_work)
      : check_cost_(
            (static_cast<double>(system.a->entries() + check_work_per_row * system.size()) + check_overhead) /
            iteration_work),
        growth_(system.a->entries() < entries_in_cache ? growth_in_cache : growth_beyond_cache),
        longest_interval_(std::max(work_between_monitor_calls / iteration_work, least_cap * check_cost_)) {}

  std::uint64_t next_interval(const Column& column) {
    const auto now = static_cast<double>(column.iterations);
    double interval =
        std::min({std::max(growth_ * now, first_interval * check_cost_),
                  std::max(usual_interval * check_cost_, now / late_divisor), longest_interval_});
    if (column.verdict.aim > 0 && column.verdict.error < last_error_) {
      const double decay = std::log(last_error_ / column.verdict.error) / (now - last_check_);
      const double remaining = forecast_margin * std::log(column.verdict.error / column.verdict.aim) / decay;
      interval = std::min(interval, std::max({remaining, check_cost_, interval / most_shortening}));
    }
    last_check_ = now;
    last_error_ = column.verdict.error;
    return whole_iterations(interval);
  }

 private:
  // All of these are heuristics. They trade the cost of checks against iterations past the tolerance.

  // A check costs a product with A and this much more, in entries of a sparse product.
  static constexpr std::size_t check_work_per_row = 4;
  static constexpr double check_overhead = 200;
  // Early on, an interval is this multiple of the iterations so far. On a large matrix a check also evicts
  // the kernel's data from the cache, so the intervals grow faster.
  static constexpr Offset entries_in_cache = 100'000;
  static constexpr double growth_in_cache = 0.5;
  static constexpr double growth_beyond_cache = 3;
  // Intervals as multiples of the cost of a check.
  static constexpr double first_interval = 4;
  static constexpr double usual_interval = 64;
  static constexpr double least_cap = 16;  // longest_interval_ is never below this

  static constexpr double late_divisor = 16;  // in a long run, an interval is the iterations so far over this
  static constexpr double forecast_margin = 1.05;  // aims a little past the extrapolated end
  static constexpr double most_shortening = 16;    // of an interval by the extrapolation

  double check_cost_;  ///< in iterations
  double growth_;
  double longest_interval_;
  double last_check_ = 0;
  double last_error_ = 0;
};

}  // namespace sscd::detail
