#include "support/parallel.hpp"

#include <omp.h>
#include <sscd/error.hpp>

#include <bit>
#include <cstdlib>
#include <string>
#include <utility>

#include "support/fork.hpp"
#include "support/load.hpp"
#include "support/machine.hpp"
#include "support/team_size.hpp"

namespace sscd::detail {
namespace {

thread_local bool threads_are_set = false;  // by a ThreadScope
thread_local LoopRunner* innermost_runner = nullptr;

class AdaptiveTeam final : public LoopRunner, TeamSize::Sensors {
 public:
  int choose(int limit) override { return size_.choose(limit); }
  void run(const Loop& loop, int members) override {
    const LoopTime time = run_on_team(loop, members);
    if (!loop.may_block) size_.record(members, time);
  }

 private:
  double seconds() override { return wall_seconds(); }
  int cores() override { return omp_get_num_procs(); }
  int free_cores(int wanted) override { return detail::free_cores(wanted); }

  TeamSize size_{*this};
};

// OpenMP keeps a pool of threads for each thread that starts regions, so each has a team size of its own.
LoopRunner& runner() {
  if (innermost_runner != nullptr) return *innermost_runner;
  thread_local AdaptiveTeam team;
  return team;
}

// Unless it is told otherwise, OpenMP takes a thread for each core of the affinity mask, and ignores quotas.
// This is that number, or 0 if OpenMP has been told.
int untold_threads() { return std::getenv("OMP_NUM_THREADS") == nullptr ? omp_get_num_procs() : 0; }

}  // namespace

void check_thread_count(int threads) {
  constexpr int most_threads = 1024;  // more is a mistake, and would exhaust the stacks' address space
  if (threads < 0 || threads > most_threads)
    throw Error("the number of threads must be at most " + std::to_string(most_threads) +
                " and not negative");
}

ThreadScope::ThreadScope(int threads) : previous_(omp_get_max_threads()), were_set_(threads_are_set) {
  if (threads <= 0) return;
  omp_set_num_threads(threads);
  threads_are_set = true;
}

ThreadScope::~ThreadScope() {
  omp_set_num_threads(previous_);
  threads_are_set = were_set_;
}

int thread_count() {
  if (is_on_team() || omp_get_active_level() >= omp_get_max_active_levels()) return 1;
  const int threads = omp_get_max_threads();
  return threads == computed_once<untold_threads>() && !threads_are_set ? std::min(threads, cpu_quota())
                                                                        : threads;
}

int next_team_size() {
  const int threads = thread_count();
  return threads > 1 ? runner().choose(threads) : 1;
}

std::size_t piece_count() {
  constexpr std::size_t least_per_member = 3;  // heuristic: more even out better, but each has its overhead
  const auto members = static_cast<std::size_t>(next_team_size());
  return members == 1 ? 1 : std::bit_ceil(least_per_member * members);
}

LoopRunner::LoopRunner() : previous_(std::exchange(innermost_runner, this)) {}
LoopRunner::~LoopRunner() { innermost_runner = previous_; }

void run_loop(const Loop& loop, bool worth_a_team) {
  const GradualUnderflow underflow;
  const int members = worth_a_team && loop.count > 1 ? next_team_size() : 1;
  if (members > 1) return runner().run(loop, members);
  for (std::size_t task = 0; task < loop.phases * loop.count; ++task) loop.task(task);
}

void parallel_for(std::size_t count, std::int64_t work, TaskRef task) {
  run_loop({1, count, task}, work >= work_worth_a_team);
}

}  // namespace sscd::detail
