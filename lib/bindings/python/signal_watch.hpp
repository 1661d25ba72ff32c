#pragma once

#include <pybind11/pybind11.h>

#include <chrono>

namespace sscd::python {

/// Lets Python's signal handlers run during work that has released the GIL, so that Ctrl-C is heeded.
class SignalWatch {
 public:
  /// Returns work(), which runs without the GIL and should ask go_on() often. If a handler has raised an
  /// exception, that is thrown instead of whatever work() returns or throws.
  template <class Work>
  auto run(const Work& work) {
    raised_ = false;
    next_look_ = Clock::now() + interval;
    try {
      auto result = [&] {
        const pybind11::gil_scoped_release unlocked;
        return work();
      }();
      if (!raised_) return result;
    } catch (const std::exception&) {
      if (!raised_) throw;
    }
    throw pybind11::error_already_set();
  }

  bool go_on() {
    if (raised_ || Clock::now() < next_look_) return !raised_;
    const pybind11::gil_scoped_acquire locked;
    raised_ = PyErr_CheckSignals() != 0;
    next_look_ = Clock::now() + interval;
    return !raised_;
  }

 private:
  using Clock = std::chrono::steady_clock;
  // Heuristic: quick to a person, and long beside the 5 ms for which a busy Python thread may keep the GIL.
  static constexpr std::chrono::milliseconds interval{100};

  Clock::time_point next_look_;
  bool raised_ = false;
};

}  // namespace sscd::python
