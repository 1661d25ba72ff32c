#pragma once

// Runs the library's parallel loops on one thread, and records the time of each task and of each serial
// stretch.

#include <span>
#include <vector>

#include "simulation.hpp"
#include "support/loop.hpp"

namespace sscd::bench {

/// It records from its construction to finish().
class Recorder final : public detail::LoopRunner {
 public:
  Recorder();

  void run(const detail::Loop& loop, int members) override;

  /// The run in two parts, of which the first ends this many seconds after its start.
  std::pair<std::vector<Stretch>, std::vector<Stretch>> finish(double first_seconds);

 private:
  double lap();

  std::vector<Stretch> stretches_;
  std::vector<double> serial_ends_;  // since the start
  double start_;
  double last_;
};

/// Times empty loops on a real team of two.
Overheads measure_overheads();

}  // namespace sscd::bench
