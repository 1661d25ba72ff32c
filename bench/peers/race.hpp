#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "run.hpp"

namespace sscd::bench {

struct Rules {
  std::vector<std::string> solvers;
  int threads = 1;  ///< for sscd; peers also run on one
  std::size_t columns = 1;
  double cut_off = 2;  ///< a peer is stopped at this multiple of the best peer's time
  double limit = 60;   ///< seconds for any one run
  int repeats = 3;
  bool update = false;  ///< see Job
  std::string method = "auto";
};

/// Runs the solvers on one matrix, each time in a fresh process, and returns the best run of each solver and
/// thread count. `earlier` has the matrix's rows for other solvers; they are returned too.
std::vector<Run> race(const std::filesystem::path& file, const Rules& rules, std::vector<Run> earlier);

/// The fastest run that solved the system and that `counts`, or null.
template <class Filter>
const Run* fastest(const std::vector<Run>& runs, const Filter& counts) {
  const Run* best = nullptr;
  for (const Run& run : runs) {
    if (run.solved() && counts(run) && (best == nullptr || run.seconds < best->seconds)) best = &run;
  }
  return best;
}

inline const Run* fastest_peer(const std::vector<Run>& runs) {
  return fastest(runs, [](const Run& run) { return run.is_peer(); });
}

}  // namespace sscd::bench
