#include "support/machine.hpp"

#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <ctime>
#include <fstream>
#include <new>
#include <optional>
#include <string>

#include "support/cgroup.hpp"

namespace sscd::detail {
namespace {

const CgroupLimits& cgroup_limits() {
  static const CgroupLimits limits = read_cgroup_limits();
  return limits;
}

// A figure in kilobytes from one of Linux's status files, as bytes.
std::optional<double> status_bytes(const char* file, const std::string& key) {
  constexpr double kilobyte = 1024;
  std::ifstream in(file);
  for (std::string word; in >> word && word != key;) continue;
  double value = 0;
  return in >> value ? std::optional(kilobyte * value) : std::nullopt;
}

}  // namespace

std::size_t memory_limit() {
  static const auto machine = static_cast<std::size_t>(
      std::min(static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE)),
               cgroup_limits().memory));
  rlimit address_space{};
  return getrlimit(RLIMIT_AS, &address_space) == 0 ? std::min<std::size_t>(machine, address_space.rlim_cur)
                                                   : machine;
}

void require_memory(std::size_t bytes) {
  constexpr std::size_t negligible = std::size_t{32} << 20U;  // heuristic: not worth reading the files for
  if (bytes < negligible) return;
  double room =
      static_cast<double>(memory_limit()) - status_bytes("/proc/self/status", "RssAnon:").value_or(0);
  if (const auto available = status_bytes("/proc/meminfo", "MemAvailable:"))
    room = std::min(room, *available + status_bytes("/proc/meminfo", "SwapFree:").value_or(0));
  if (static_cast<double>(bytes) > room) throw std::bad_alloc();
}

// Threads use up the quota while they wait, so a small fraction of a core does not repay one.
int cpu_quota() {
  static const auto threads = static_cast<int>(
      std::clamp<double>(std::round(cgroup_limits().cores), 1, std::numeric_limits<int>::max()));
  return threads;
}

double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

double thread_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace sscd::detail
