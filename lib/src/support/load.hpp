#pragma once

// A glance at the machine's load.

namespace sscd::detail {

/// How many of the `wanted` cores other processes leave free at this instant, at least 1. It counts their
/// runnable threads, whatever their priority or affinity. Without Linux's /proc, all cores seem free.
int free_cores(int wanted);

/// The cores among which the kernel shares all runnable threads. An LXC container sees the threads of the
/// whole host, but is told only of its own cores. `interrupts` is the path of /proc/interrupts.
int kernel_cores(const char* interrupts);

}  // namespace sscd::detail
