#include "simulation.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "support/task_claims.hpp"

namespace sscd::bench {
namespace {

// The member that is free first claims the next task.
double simulate_phase(const Stretch& stretch, std::size_t phase, detail::TaskClaims& claims,
                      std::span<const double> speeds) {
  std::vector<double> free_at(speeds.size());
  for (;;) {
    const auto member = static_cast<std::size_t>(std::ranges::min_element(free_at) - free_at.begin());
    std::optional<std::size_t> task;
    for (std::size_t owner = member; !task && owner < member + claims.shares(); ++owner)
      task = claims.claim(phase, owner);
    if (!task) return std::ranges::max(free_at);
    free_at[member] += stretch.tasks[*task] / speeds[member];
  }
}

}  // namespace

double simulate(std::span<const Stretch> run, std::span<const double> speeds, Overheads overheads) {
  const double depth = std::log2(static_cast<double>(speeds.size()));
  double seconds = 0;
  for (const Stretch& stretch : run) {
    seconds += stretch.serial / speeds[0];
    detail::TaskClaims claims(stretch.count, speeds.size());
    for (std::size_t phase = 0; phase * stretch.count < stretch.tasks.size(); ++phase)
      seconds += depth * (phase == 0 ? overheads.loop : overheads.phase) +
                 simulate_phase(stretch, phase, claims, speeds);
  }
  return seconds;
}

}  // namespace sscd::bench
