#pragma once

// Runs a loop in one OpenMP parallel region, and measures how long it was held up by threads that had lost
// their cores to other work.

#include <cstddef>

#include "support/loop.hpp"

namespace sscd::detail {

struct LoopTime {
  double seconds = 0;
  double stalled = 0;  ///< the part of them that was lost to threads that were not running
};

/// The team is smaller if the system has no room for more threads.
/// The members claim tasks as they come free. If tasks throw, the lowest one's exception is rethrown at the
/// end. Tasks run with gradual underflow.
LoopTime run_on_team(const Loop& loop, int members);

/// Whether the calling thread is running a task for a team.
bool is_on_team();

/// The calling thread's number in its team, or 0 outside one.
std::size_t team_member();

}  // namespace sscd::detail
