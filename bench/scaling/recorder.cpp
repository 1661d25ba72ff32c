#include "recorder.hpp"

#include <algorithm>
#include <utility>

#include "support/machine.hpp"
#include "support/parallel.hpp"
#include "support/team.hpp"

namespace sscd::bench {

Recorder::Recorder() : start_(detail::wall_seconds()), last_(start_) {}

double Recorder::lap() {
  const double before = std::exchange(last_, detail::wall_seconds());
  return last_ - before;
}

void Recorder::run(const detail::Loop& loop, int /*members*/) {
  Stretch& stretch = stretches_.emplace_back(Stretch{lap(), loop.count});
  serial_ends_.push_back(last_ - start_);
  stretch.tasks.resize(loop.phases * loop.count);
  const detail::ThreadScope no_nesting(1);
  lap();  // the time to record is no part of the run
  for (std::size_t task = 0; task < stretch.tasks.size(); ++task) {
    loop.task(task);
    stretch.tasks[task] = lap();
  }
}

std::pair<std::vector<Stretch>, std::vector<Stretch>> Recorder::finish(double first_seconds) {
  stretches_.push_back({lap()});
  serial_ends_.push_back(last_ - start_);
  const auto cut = std::lower_bound(serial_ends_.begin(), serial_ends_.end() - 1, first_seconds);
  const auto shared = stretches_.begin() + (cut - serial_ends_.begin());
  const double after = std::clamp(*cut - first_seconds, 0.0, shared->serial);
  std::vector<Stretch> first(stretches_.begin(), shared);
  first.push_back({shared->serial - after});
  shared->serial = after;
  return {std::move(first), std::vector<Stretch>(shared, stretches_.end())};
}

// Each task lasts a fixed time, so that both threads take part in every phase.
Overheads measure_overheads() {
  constexpr double task_seconds = 5e-6;
  constexpr std::size_t many_phases = 9;
  const auto median_overhead = [&](std::size_t phases) {
    const auto task = [](std::size_t /*task*/) {
      const double end = detail::wall_seconds() + task_seconds;
      while (detail::wall_seconds() < end) {
      }
    };
    std::vector<double> times(2001);
    for (double& time : times) {
      const double start = detail::wall_seconds();
      detail::run_on_team({phases, 2, task}, 2);
      time = detail::wall_seconds() - start - static_cast<double>(phases) * task_seconds;
    }
    std::ranges::sort(times);
    return times[times.size() / 2];
  };
  const double loop = median_overhead(1);
  return {loop, (median_overhead(many_phases) - loop) / (many_phases - 1)};
}

}  // namespace sscd::bench
