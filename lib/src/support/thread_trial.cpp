#include "support/thread_trial.hpp"

#include <pthread.h>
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

// The bytes that the environment asks for, or 0. It gives a number and a unit, which is K by default.
std::size_t requested_stack_bytes() {
  for (const char* variable : {"OMP_STACKSIZE", "GOMP_STACKSIZE"}) {
    const char* const text = std::getenv(variable);
    if (text == nullptr) continue;
    char* unit = nullptr;
    const std::size_t number = std::strtoull(text, &unit, 10);
    while (*unit == ' ') ++unit;
    const std::size_t power = std::string_view("BKMG").find(static_cast<char>(std::toupper(*unit)));
    return number << 10 * (power == std::string_view::npos ? 1 : power);
  }
  return 0;
}

struct TrialThread {
  static void* wait_for_the_others(void* self) {
    auto& thread = *static_cast<TrialThread*>(self);
#ifdef __linux__
    thread.id = syscall(SYS_gettid);
#endif
    const std::lock_guard lock(*thread.all_started);
    return nullptr;
  }

  // A thread that has been joined still counts against the limits until Linux has forgotten its number.
  void join() const {
    pthread_join(handle, nullptr);
#ifdef __linux__
    constexpr int most_looks = 1000;  // heuristic: only a debugger keeps the number for longer
    for (int look = 0; look < most_looks && syscall(SYS_tgkill, getpid(), id, 0) == 0; ++look)
      std::this_thread::yield();
#endif
  }

  std::mutex* all_started;
  pthread_t handle{};
  long id = 0;
};

}  // namespace

int startable_threads(int wanted) {
  std::mutex all_started;
  std::vector<TrialThread> threads(wanted, {&all_started});
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  if (const std::size_t bytes = requested_stack_bytes()) pthread_attr_setstacksize(&attributes, bytes);
  int started = 0;
  {
    const std::lock_guard lock(all_started);
    for (TrialThread& thread : threads) {
      if (pthread_create(&thread.handle, &attributes, TrialThread::wait_for_the_others, &thread) != 0) break;
      ++started;
    }
  }
  pthread_attr_destroy(&attributes);
  for (int i = 0; i < started; ++i) threads[i].join();
  return started;
}

}  // namespace sscd::detail
