#include "support/machine.hpp"

#include <sys/mman.h>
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
#include "support/fork.hpp"

namespace sscd::detail {
namespace {

CgroupLimits own_cgroup_limits() { return read_cgroup_limits(); }

std::size_t machine_memory() {
  const double installed =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  return static_cast<std::size_t>(std::min(installed, computed_once<own_cgroup_limits>().memory));
}

// Threads use up the quota while they wait, so a small fraction of a core does not repay one.
int threads_within_quota() {
  return static_cast<int>(std::clamp<double>(std::round(computed_once<own_cgroup_limits>().cores), 1,
                                             std::numeric_limits<int>::max()));
}

// The lower of the limits that ulimit -v and ulimit -d set on the process's mappings.
rlim_t mapping_limit() {
  rlim_t lowest = RLIM_INFINITY;
  for (const auto resource : {RLIMIT_AS, RLIMIT_DATA}) {
    rlimit limit{};
    if (getrlimit(resource, &limit) == 0) lowest = std::min(lowest, limit.rlim_cur);
  }
  return lowest;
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

std::size_t memory_limit() { return std::min<std::size_t>(computed_once<machine_memory>(), mapping_limit()); }

// Only a writable mapping counts against ulimit -d.
bool can_map(std::size_t bytes) {
  if (mapping_limit() == RLIM_INFINITY) return true;
  void* probe =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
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

int cpu_quota() { return computed_once<threads_within_quota>(); }

double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

double thread_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
}

}  // namespace sscd::detail
