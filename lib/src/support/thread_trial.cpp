#include "support/thread_trial.hpp"

#include <pthread.h>
#include <sys/mman.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/syscall.h>
#endif

#include <cctype>
#include <cstdlib>
#include <mutex>
#include <string_view>
#include <thread>
#include <vector>

namespace sscd::detail {
namespace {

// The environment may give the size of a thread's stack, as a number and a unit, which is K by default.
std::size_t stack_bytes() {
  for (const char* variable : {"OMP_STACKSIZE", "GOMP_STACKSIZE"}) {
    const char* const text = std::getenv(variable);
    if (text == nullptr) continue;
    char* unit = nullptr;
    const std::size_t number = std::strtoull(text, &unit, 10);
    while (*unit == ' ') ++unit;
    const std::size_t power = std::string_view("BKMG").find(static_cast<char>(std::toupper(*unit)));
    return number << 10 * (power == std::string_view::npos ? 1 : power);
  }
  pthread_attr_t defaults;
  std::size_t bytes = 0;
  pthread_attr_init(&defaults);
  pthread_attr_getstacksize(&defaults, &bytes);
  pthread_attr_destroy(&defaults);
  return bytes;
}

#ifdef __linux__
constexpr int for_a_stack = MAP_STACK;  // this avoids huge pages, which take long to clear
#else
constexpr int for_a_stack = 0;
#endif

// A trial thread runs on a mapping of its own, since the C library would keep a stack that it had made, and
// so the room.
struct TrialThread {
  bool start(std::size_t bytes) {
    stack = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | for_a_stack, -1, 0);
    if (stack == MAP_FAILED) return false;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstack(&attributes, stack, bytes);
    const bool has_started = pthread_create(&handle, &attributes, wait_for_the_others, this) == 0;
    pthread_attr_destroy(&attributes);
    if (!has_started) munmap(stack, bytes);
    return has_started;
  }

  static void* wait_for_the_others(void* self) {
    auto& thread = *static_cast<TrialThread*>(self);
#ifdef __linux__
    thread.id = syscall(SYS_gettid);
#endif
    const std::lock_guard lock(*thread.all_started);
    return nullptr;
  }

  // A thread that has been joined still counts against the limits until Linux has forgotten its number.
  void join(std::size_t bytes) const {
    pthread_join(handle, nullptr);
    munmap(stack, bytes);
#ifdef __linux__
    constexpr int most_looks = 1000;  // heuristic: only a debugger keeps the number for longer
    for (int look = 0; look < most_looks && syscall(SYS_tgkill, getpid(), id, 0) == 0; ++look)
      std::this_thread::yield();
#endif
  }

  std::mutex* all_started;
  void* stack = nullptr;
  pthread_t handle{};
  long id = 0;
};

}  // namespace

int startable_threads(int wanted) {
  constexpr std::size_t runtimes_own_bytes = std::size_t{2}
                                             << 20U;  // heuristic: LLVM's OpenMP takes about 1 MiB
  const std::size_t bytes = stack_bytes() + runtimes_own_bytes;
  std::mutex all_started;
  std::vector<TrialThread> threads(wanted, {&all_started});
  int started = 0;
  {
    const std::lock_guard lock(all_started);
    while (started < wanted && threads[started].start(bytes)) ++started;
  }
  for (int i = 0; i < started; ++i) threads[i].join(bytes);
  return started;
}

}  // namespace sscd::detail
