#include "descent/sweeper.hpp"

#include <algorithm>

namespace sscd::detail {

Sweeper::Sweeper(std::shared_ptr<const System> system)
    : system_(std::move(system)), a_(split(*system_->a, system_->scale, make_schedule(*system_->a))) {}

void Sweeper::use_directions(const Dense& directions, bool fixed) {
  fixed_directions_ = fixed;
  learner_.adopt({*system_, a_}, directions, fixed);
}

void Sweeper::build_levels(const Directions& candidates, const std::function<void()>& poll) {
  block_.reset();
  cycle_.reset();
  auto levels = detail::build_levels(a_, find_candidates(*system_->a, system_->scale, a_, candidates), poll);
  if (levels.empty()) return;
  cycle_ = std::make_unique<Cycle>(std::move(levels));
  learner_.release({*system_, a_});
}

void Sweeper::update(std::shared_ptr<const System> system) {
  block_.reset();
  cycle_.reset();
  learner_.harvest({*system_, a_});
  const Dense directions = learner_.release({*system_, a_});
  system_ = std::move(system);
  Schedule schedule = std::exchange(a_, {}).schedule;
  a_ = split(*system_->a, system_->scale, std::move(schedule));
  use_directions(directions, fixed_directions_);
}

std::size_t Sweeper::solve_some(std::span<Column* const> columns, bool more_to_come, Monitor& monitor, const Watcher& watcher) {
  monitor.set_up([&] { learner_.harvest({*system_, a_}); });
  const bool may_learn = !cycle_ && !fixed_directions_ && learner_.is_curious();
  // The first lesson is the largest, so one column takes it before any block.
  const bool scouting = may_learn && learner_.is_new() && columns.size() > widest_block;
  SweepBlock& block = block_for(scouting ? 1 : columns.size());
  const std::size_t count = std::min<std::size_t>(columns.size(), block.width());
  const bool learning = may_learn && (more_to_come || count < columns.size());
  const bool done = accelerate(block, enrichment(), columns.first(count), monitor, [&](const Trace& trace) {
    if (learning) learner_.record(trace, block);
    return !watcher || watcher(trace);
  });
  return done ? count : 0;
}

void Sweeper::solve(std::span<Column* const> columns, bool more_to_come, Monitor& monitor) {
  while (!columns.empty()) columns = columns.subspan(solve_some(columns, more_to_come, monitor, {}));
}

void Sweeper::precondition(std::span<double> x) {
  const std::size_t n = system_->size();
  SweepBlock& block = block_for(x.size() / n);
  for (std::size_t first = 0; first < x.size(); first += block.width() * n) {
    block.precondition(enrichment(), x.subspan(first, std::min(block.width() * n, x.size() - first)));
  }
}

double Sweeper::iteration_work() { return sweep_work(a_) + (enrichment() != nullptr ? enrichment()->work() : 0); }

// A block takes four vectors for each lane, and is narrowed if they would crowd the memory.
SweepBlock& Sweeper::block_for(std::size_t columns) {
  const std::size_t affordable = memory_limit() / 4 / (4 * sizeof(double) * system_->size());
  const int width = block_width(std::min(columns, affordable >= widest_block ? affordable : affordable >= 4 ? 4 : 1));
  if (!block_ || block_->width() != width) {
    block_.reset();
    block_ = std::make_unique<SweepBlock>(*system_, a_, width);
  }
  return *block_;
}

}  // namespace sscd::detail
