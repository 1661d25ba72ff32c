#pragma once

// A parallel loop as a value, and the means to take over the running of loops in a test or a benchmark.

#include <cstddef>

namespace sscd::detail {

/// A borrowed reference to a callable that takes a task's number.
class TaskRef {
 public:
  template <class Task>
  TaskRef(const Task& task)  // NOLINT(google-explicit-constructor): stands in for the callable
      : task_(&task), call_([](const void* t, std::size_t i) { (*static_cast<const Task*>(t))(i); }) {}
  void operator()(std::size_t i) const { call_(task_, i); }

 private:
  const void* task_;
  void (*call_)(const void*, std::size_t);
};

/// Phase p consists of the tasks p·count, …, p·count + count − 1, which may run at once and in any order. A
/// phase begins when the one before it is complete.
struct Loop {
  std::size_t phases;
  std::size_t count;
  TaskRef task;
  bool may_block =
      false;  ///< whether tasks wait for files or locks, so that their pauses say nothing of the load
};

/// While one exists, it gets every loop of its thread that is worth a team. Without one, the team's size
/// follows the machine's load.
class LoopRunner {
 public:
  LoopRunner();
  LoopRunner(const LoopRunner&) = delete;
  LoopRunner& operator=(const LoopRunner&) = delete;
  virtual ~LoopRunner();

  /// The size of the team for the next loop, from 1 to `limit`.
  virtual int choose(int limit) { return limit; }

  /// Runs a loop for a team of two or more.
  virtual void run(const Loop& loop, int members) = 0;

 private:
  LoopRunner* previous_;
};

}  // namespace sscd::detail
