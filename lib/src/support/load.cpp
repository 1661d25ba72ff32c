#include "support/load.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>
#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

#include <algorithm>
#include <array>
#include <charconv>
#include <cstdio>
#include <fstream>
#include <memory>
#include <string>
#include <string_view>
#include <thread>

#include "support/fork.hpp"

namespace sscd::detail {
namespace {

// Room for a path in /proc, or for the fields that matter at the start of a file there. Streams would
// allocate, which iterations must not.
using ShortText = std::array<char, 128>;

std::string_view read_start(const char* path, ShortText& text) {
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return {};
  const ssize_t size = read(file, text.data(), text.size());
  close(file);
  return {text.data(), static_cast<std::size_t>(std::max<ssize_t>(size, 0))};
}

// The file reads like "0.20 0.18 0.12 3/80 11206", where 3 of 80 threads are runnable.
int runnable_threads() {
  ShortText storage{};
  std::string_view text = read_start("/proc/loadavg", storage);
  text = text.substr(0, text.find('/'));
  text.remove_prefix(text.rfind(' ') + 1);
  int count = 0;
  std::from_chars(text.data(), text.data() + text.size(), count);
  return count;
}

// Idle OpenMP threads spin for a while, and so count as runnable. A thread's file begins "number (name) R"
// if it is.
int own_runnable_threads() {
#if __has_include(<sys/single_threaded.h>)
  if (__libc_single_threaded != 0) return 1;
#endif
  const std::unique_ptr<DIR, int (*)(DIR*)> threads(opendir("/proc/self/task"), closedir);
  int count = 0;
  while (const dirent* entry = threads ? readdir(threads.get()) : nullptr) {
    if (entry->d_name[0] == '.') continue;
    ShortText path{};
    ShortText storage{};
    std::snprintf(path.data(), path.size(), "/proc/self/task/%.20s/stat", &entry->d_name[0]);
    const std::string_view text = read_start(path.data(), storage);
    count += static_cast<int>(text.substr(text.rfind(')') + 1).starts_with(" R"));
  }
  return std::max(count, 1);
}

int cores_of_this_kernel() { return kernel_cores("/proc/interrupts"); }

}  // namespace

// The table of interrupts begins with a heading such as "CPU0" for each core that is online. A container may
// hide it, but does not rewrite it.
int kernel_cores(const char* interrupts) {
  std::string headings;
  std::getline(std::ifstream(interrupts), headings);
  return static_cast<int>(std::max<long>(std::ranges::count(headings, 'U'), sysconf(_SC_NPROCESSORS_ONLN)));
}

int free_cores(int wanted) {
  const int runnable = runnable_threads();
  if (runnable <= 1) return wanted;
  const int online = computed_once<cores_of_this_kernel>();
  if (online - (runnable - 1) >= wanted) return wanted;
  const int own = own_runnable_threads();
  int free = online - (runnable - own);
  // Since Linux 6.12, a thread that has just gone to sleep on this core, such as the shell that started us,
  // counts until the scheduler next runs here. Yielding makes it run, and costs nothing while a core is free.
  if (free == wanted - 1 && free > 0) {
    std::this_thread::yield();
    free = online - (runnable_threads() - own);
  }
  return std::clamp(free, 1, wanted);
}

}  // namespace sscd::detail
