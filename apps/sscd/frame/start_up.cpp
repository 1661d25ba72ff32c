// OpenBLAS maps 128 MiB for each thread while it is being loaded, and if that fails it tries again for ever.
// So under ulimit -v or ulimit -d, the program checks for room before any library is initialised.

#ifdef __linux__

#include <sched.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <algorithm>
#include <cstdlib>
#include <string_view>

#include "commands.hpp"

extern "C" [[gnu::weak]] int openblas_get_parallel();

namespace sscd::app {
namespace {

long threads_at_start(char** environment) {
  cpu_set_t cpus{};
  const long cores = sched_getaffinity(0, sizeof cpus, &cpus) == 0 ? CPU_COUNT(&cpus) : 1;
  constexpr std::string_view name = "OMP_NUM_THREADS=";
  for (; *environment != nullptr; ++environment) {
    if (!std::string_view(*environment).starts_with(name)) continue;
    const long asked = std::strtol(*environment + name.size(), nullptr, 10);
    if (asked > 0) return std::min(asked, cores);
  }
  return cores;
}

void require_room_to_start(int count, char** words, char** environment) {
  constexpr std::size_t bytes_per_thread = std::size_t{144} << 20U;  // with its stack
  const auto is_limited = [](auto resource) {
    rlimit limit{};
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
  };
  if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA)) return;
  if (openblas_get_parallel == nullptr || openblas_get_parallel() == 0) return;
  const std::size_t bytes = static_cast<std::size_t>(threads_at_start(environment)) * bytes_per_thread;
  void* probe =
      mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (probe != MAP_FAILED && munmap(probe, bytes) == 0) return;

  const auto put = [](int file, std::string_view text) { return write(file, text.data(), text.size()); };
  put(STDERR_FILENO,
      "error: out of memory: OpenBLAS needs 128 MiB of address space for each thread; raise ulimit -v "
      "and -d, or set OMP_NUM_THREADS lower\n");
  if (std::find(words, words + count, std::string_view("--json")) != words + count) {
    put(STDOUT_FILENO, "{\"status\": \"out_of_memory\", \"message\": \"too little memory to start\"}\n");
  }
  _exit(exit_bad_input);
}

[[gnu::used, gnu::section(".preinit_array")]] const auto before_libraries = &require_room_to_start;

}  // namespace
}  // namespace sscd::app

#endif
