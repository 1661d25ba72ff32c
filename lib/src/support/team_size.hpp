#pragma once

// Chooses how many threads run a loop. A thread that loses its core holds up all the others for a time slice,
// which is far longer than most loops. So the team takes only cores that other processes leave free, shrinks
// when stalls cost more than its last member saves, and tries to grow again after a pause.
//
// This is the one decision in the library that follows the clock. It changes no result.

#include <limits>

#include "support/team.hpp"

namespace sscd::detail {

class TeamSize {
 public:
  /// What it knows of the machine.
  class Sensors {
   public:
    virtual ~Sensors() = default;
    virtual double seconds() = 0;
    /// The cores that the thread may run on.
    virtual int cores() = 0;
    /// How many of the `wanted` cores seem to be free now, at least 1. It may be wrong either way.
    virtual int free_cores(int wanted) = 0;
  };

  explicit TeamSize(Sensors& sensors) : sensors_(sensors) {}

  /// The size for the next loop, from 1 to `limit`.
  int choose(int limit);

  /// Takes note of a loop that ran on more than one thread.
  void record(int members, LoopTime time);

 private:
  // Heuristics, in seconds. A stall takes a few milliseconds, and a trial that fails costs about two.
  static constexpr double first_credit = 2e-3;  // a new team survives a passing hiccup, but not a time slice
  static constexpr double most_credit = 12e-3;  // and a proven one survives a few
  static constexpr double first_pause = 0.05;   // after shrinking; each failed trial lengthens it
  static constexpr double pause_growth = 4;
  static constexpr double longest_pause = 2;
  static constexpr double blind_pause = 0.25;  // before a trial on cores that seem to be taken
  static constexpr double stale_after = 0.02;  // without a loop, the load may have changed unseen

  int look(int wanted);
  void resize(int size);

  Sensors& sensors_;
  int cores_ = 1;
  int largest_ = 1;  // of the teams so far
  int size_ = std::numeric_limits<int>::max();
  double credit_ = first_credit;  // the time that the last member has saved, less the stalls
  double pause_ = first_pause;
  double last_loop_ = -std::numeric_limits<double>::infinity();
  double next_look_ = 0;
  double next_blind_trial_ = 0;
};

}  // namespace sscd::detail
