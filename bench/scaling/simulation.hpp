#pragma once

// Replays the recorded tasks of a run on cores that this machine does not have. The threads claim tasks by
// the library's own rule. A task takes as long as it did alone, over its core's speed: memory bandwidth,
// caches and the traffic between cores are left out.

#include <cstddef>
#include <span>
#include <vector>

namespace sscd::bench {

/// A serial stretch, and the parallel loop after it. All times are in seconds.
struct Stretch {
  double serial = 0;
  std::size_t count = 0;      ///< tasks in each phase; 0 if no loop follows
  std::vector<double> tasks;  ///< phase by phase
};

/// What a team of two pays for each loop, and for each further phase of one.
struct Overheads {
  double loop = 0;
  double phase = 0;
};

/// The time on cores of these relative speeds. Serial stretches run on the first. The overheads are taken to
/// grow with the logarithm of the number of cores, as in a tree barrier.
double simulate(std::span<const Stretch> run, std::span<const double> speeds, Overheads overheads);

}  // namespace sscd::bench
