#pragma once

// Work without the GIL.

#include <unistd.h>

#include <chrono>
#include <exception>

#include "objects.hpp"

namespace sscd::python {

/// Takes the GIL back. While Python shuts down, versions before 3.14 end a daemon thread that asks for the
/// GIL by unwinding its stack, which would run our destructors without the GIL. Such a thread sleeps instead
/// until the process has gone, as it does in later versions.
inline void take_gil(PyThreadState* thread) {
  struct SleepIfUnwound {
    ~SleepIfUnwound() {
      while (!has_gil) pause();
    }
    bool has_gil = false;
  } guard;
  PyEval_RestoreThread(thread);
  guard.has_gil = true;
}

/// Lets Python's signal handlers run during work that has released the GIL, so that Ctrl-C is heeded.
class SignalWatch {
 public:
  /// Runs work() without the GIL. Long work should ask go_on() often. If a handler has raised an exception,
  /// that is thrown instead of whatever work() throws.
  template <class Work>
  void run(const Work& work) {
    raised_ = false;
    next_look_ = Clock::now() + interval;
    std::exception_ptr failure;
    thread_ = PyEval_SaveThread();
    try {
      work();
    } catch (const std::exception&) {
      failure = std::current_exception();
    }
    take_gil(thread_);
    if (raised_) throw PythonError();
    if (failure) std::rethrow_exception(failure);
  }

  bool go_on() {
    if (raised_ || Clock::now() < next_look_) return !raised_;
    take_gil(thread_);
    raised_ = PyErr_CheckSignals() != 0;
    PyEval_SaveThread();
    next_look_ = Clock::now() + interval;
    return !raised_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  // Heuristic: quick to a person, and long beside the 5 ms for which a busy Python thread may keep the GIL.
  static constexpr std::chrono::milliseconds interval{100};

  PyThreadState* thread_ = nullptr;
  Clock::time_point next_look_;
  bool raised_ = false;
};

}  // namespace sscd::python
