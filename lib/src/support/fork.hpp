#pragma once

// A child of fork() has only the thread that forked, and inherits each lock as it was. It would wait for ever
// for one that another thread held, such as the hidden lock under which a function's static is initialised.
// So each global lock has ForkHandlers, and each other static is computed_once.

#include <pthread.h>

#include <atomic>

namespace sscd::detail {

/// Define one at namespace scope. `before` runs ahead of each fork, and `after` in both parent and child.
struct ForkHandlers {
  ForkHandlers(void (*before)(), void (*after)()) { pthread_atfork(before, after, after); }
};

/// The value of Compute(), which is kept without a lock. Threads that ask at the same time each compute it,
/// and the first to finish keeps it.
template <auto Compute>
auto computed_once() {
  static constinit std::atomic_flag has_keeper;
  static constinit std::atomic<bool> is_kept = false;
  static constinit decltype(Compute()) kept{};
  if (is_kept.load(std::memory_order_acquire)) return kept;
  const auto value = Compute();
  if (!has_keeper.test_and_set()) {
    kept = value;
    is_kept.store(true, std::memory_order_release);
  }
  return value;
}

}  // namespace sscd::detail
