#include "support/team.hpp"

#include <omp.h>

#include <algorithm>
#include <chrono>
#include <exception>
#include <limits>
#include <mutex>
#include <thread>
#include <utility>

#include "support/floating_point.hpp"
#include "support/fork.hpp"
#include "support/machine.hpp"
#include "support/task_claims.hpp"
#include "support/thread_trial.hpp"

namespace sscd::detail {
namespace {

// Heuristic: longer than waking a thread takes, and shorter than a scheduler's time slice.
constexpr double shortest_stall = 4e-4;

constexpr std::size_t no_member = std::numeric_limits<std::size_t>::max();
thread_local std::size_t current_member = no_member;

// OpenMP keeps the threads of a thread's last team for its next one. This is that team's size.
thread_local int kept_team = 1;

// The kept threads do not exist in a child of fork(), where GCC's OpenMP would wait for them. So they are
// ended first, and both processes start new ones when they need them.
const ForkHandlers team_fork_handlers(
    [] {
      if (std::exchange(kept_team, 1) > 1) omp_pause_resource_all(omp_pause_soft);
    },
    nullptr);

// As many of the members as have threads, or can get them.
int obtainable_members(int members) {
  if (members > kept_team) members = kept_team + startable_threads(members - kept_team);
  return kept_team = members;
}

// A thread that OpenMP starts here inherits the floating-point mode, and later serves the caller's own
// regions.
void on_each_member(int members, TaskRef task) {
  const CallersUnderflow underflow;
#pragma omp parallel num_threads(members)
  task(omp_get_thread_num());
}

void relax_processor() {
#if defined(__x86_64__)
  __builtin_ia32_pause();
#elif defined(__aarch64__)
  asm volatile("isb");
#endif
}

// Spinning answers fastest, but keeps the core from a late thread that may need it. So a wait first spins,
// then yields, and then sleeps. Returns the seconds of the last two stages.
double wait_for_count(const std::atomic<std::size_t>& count, std::size_t goal) {
  constexpr int spins = 2000;             // heuristic: tens of microseconds, which cover most waits
  constexpr double most_yielding = 1e-3;  // heuristic: from here on, a nap adds little to the wait
  constexpr std::chrono::microseconds nap(50);
  const auto reached = [&] { return count.load(std::memory_order_acquire) >= goal; };
  for (int spin = 0; spin < spins; ++spin) {
    if (reached()) return 0;
    relax_processor();
  }
  const double start = wall_seconds();
  while (!reached() && wall_seconds() < start + most_yielding) std::this_thread::yield();
  while (!reached()) std::this_thread::sleep_for(nap);
  return wall_seconds() - start;
}

// The thread's processor time, read at most half a stall ago. Reading it anew takes a system call.
double recent_thread_seconds(double now) {
  thread_local double read_at = -std::numeric_limits<double>::infinity();
  thread_local double seconds = 0;
  if (now - read_at > shortest_stall / 2) {
    read_at = now;
    seconds = thread_seconds();
  }
  return seconds;
}

class TeamLoop {
 public:
  TeamLoop(const Loop& loop, int members) : loop_(loop), members_(members), claims_(loop.count, members) {}

  LoopTime run() {
    on_each_member(members_, [this](std::size_t member) { serve(member); });
    if (failure_) std::rethrow_exception(failure_);
    // A stall is a member's absence from a task, or the wait for a member after the last task. It counts only
    // as far as the others could not make up for it.
    const double seconds = wall_seconds() - start_;
    const double stall = std::min(longest_absence_ + seconds - last_task_end_, seconds - worked_ / members_);
    return {seconds, stall > shortest_stall ? stall : 0};
  }

 private:
  void serve(std::size_t member) {
    const GradualUnderflow underflow;
    current_member = member;
    const double arrival = wall_seconds();
    const double processor_at_arrival = recent_thread_seconds(arrival);
    double waited = 0;
    double waited_since_task = 0;
    double task_end = 0;
    for (std::size_t phase = 0; phase < loop_.phases; ++phase) {
      if (phase > 0) waited_since_task += wait_for_count(finished_, phase * loop_.count);
      if (!take_tasks(phase, member)) continue;
      task_end = wall_seconds();
      waited += std::exchange(waited_since_task, 0);
    }
    current_member = no_member;
    if (task_end - start_ < shortest_stall / 2) return;
    const double worked = std::min(task_end - arrival - waited, thread_seconds() - processor_at_arrival);
    const std::lock_guard lock(mutex_);
    worked_ += worked;
    longest_absence_ = std::max(longest_absence_, task_end - start_ - waited - worked);
    last_task_end_ = std::max(last_task_end_, task_end - start_);
  }

  // Takes the member's own tasks of a phase, and then any others. Returns whether it found one.
  bool take_tasks(std::size_t phase, std::size_t member) {
    const bool last = phase + 1 == loop_.phases;
    bool found = false;
    for (std::size_t owner = member; owner < member + claims_.shares(); ++owner) {
      std::size_t taken = 0;
      for (; const auto task = claims_.claim(phase, owner); ++taken) run_task(*task);
      if (taken == 0) continue;
      found = true;
      if (!last) finished_.fetch_add(taken, std::memory_order_release);
    }
    return found;
  }

  void run_task(std::size_t task) {
    try {
      loop_.task(task);
    } catch (...) {
      const std::lock_guard lock(mutex_);
      if (task < failed_task_) {
        failed_task_ = task;
        failure_ = std::current_exception();
      }
    }
  }

  Loop loop_;
  int members_;
  double start_ = wall_seconds();
  TaskClaims claims_;
  alignas(false_sharing_distance) std::atomic<std::size_t> finished_ = 0;  // the number of tasks

  std::mutex mutex_;  // guards all that follows

  // In seconds. Members that were done at once leave these alone.
  double worked_ = 0;
  double longest_absence_ = 0;
  double last_task_end_ = 0;

  std::size_t failed_task_ = std::numeric_limits<std::size_t>::max();
  std::exception_ptr failure_;
};

}  // namespace

LoopTime run_on_team(const Loop& loop, int members) {
  return TeamLoop(loop, obtainable_members(members)).run();
}

bool is_on_team() { return current_member != no_member; }

std::size_t team_member() { return is_on_team() ? current_member : 0; }

}  // namespace sscd::detail
