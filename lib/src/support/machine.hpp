#pragma once

// The limits and the clocks of the machine that the process runs on.

#include <cstddef>

namespace sscd::detail {

/// The memory that this process may use: the machine's, or less under a container's limit or a ulimit.
std::size_t memory_limit();

/// Whether ulimit -v and ulimit -d leave room to map this many more bytes now.
bool can_map(std::size_t bytes);

/// Throws std::bad_alloc unless this many more bytes are free now. The system grants any allocation that is
/// not absurd, and kills a process only when it comes to use more than there is.
void require_memory(std::size_t bytes);

/// The number of threads that the process's CPU quota can keep running; huge if it has none.
int cpu_quota();

/// Seconds since some fixed moment.
double wall_seconds();

/// The seconds for which the calling thread has run on a core.
double thread_seconds();

}  // namespace sscd::detail
