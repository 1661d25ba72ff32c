#pragma once

// Work without the GIL.

#include <chrono>
#include <exception>

#include "objects.hpp"
#include "take_gil.h"

namespace sscd::python {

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
