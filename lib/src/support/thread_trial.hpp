#pragma once

// An OpenMP runtime ends the whole process if it cannot start a thread, as under a limit on memory or on the
// number of processes. A trial finds that out beforehand.

namespace sscd::detail {

/// How many more threads, up to `wanted`, can run now on stacks as large as OpenMP's. It starts and ends
/// them.
int startable_threads(int wanted);

}  // namespace sscd::detail
