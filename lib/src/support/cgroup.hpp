#pragma once

// The limits that Linux's control groups, of version 1 or 2, put on the process. A group is bound by its own
// limits and by those of all its ancestors.

#include <limits>
#include <string>

namespace sscd::detail {

struct CgroupLimits {
  double memory = std::numeric_limits<double>::infinity();  ///< in bytes
  double cores = std::numeric_limits<double>::infinity();   ///< the CPU quota over its period
};

/// `membership` is the file that lists the process's groups, and `mount` the folder that holds them. Whatever
/// is missing or unreadable sets no limit.
CgroupLimits read_cgroup_limits(const std::string& membership = "/proc/self/cgroup",
                                const std::string& mount = "/sys/fs/cgroup");

}  // namespace sscd::detail
