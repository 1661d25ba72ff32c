#include "solver/method_state.hpp"

#include <sscd/error.hpp>

#include <algorithm>
#include <utility>

#include "solver/check_options.hpp"
#include "solver/method_table.hpp"
#include "solver/prepare.hpp"

namespace sscd::detail {

MethodState::MethodState(const Matrix& a, Options options) : a_(a), options_(std::move(options)) {
  check_options(options_, a.size());
}

const System& MethodState::set_up_system(Monitor& monitor) {
  if (system_) return *system_;
  system_ = monitor.set_up([&] { return prepare(a_, grounded_rows_); });
  weak_regions_.emplace(*system_);
  return *system_;
}

Engine& MethodState::set_up_engine(Monitor& monitor) {
  if (engine_is_current_) return *engine_;
  set_up_system(monitor);
  monitor.set_up([&] {
    // The old engine is taken out first, so that an exception destroys it.
    std::unique_ptr<Engine> old = std::move(engine_);
    // Empty rows get a diagonal entry, so they are part of the pattern that a method sees.
    const bool same_pattern = std::exchange(empty_rows_, system_->empty_rows) == system_->empty_rows;
    if (old && !(same_pattern && old->update(system_, monitor))) old.reset();
    engine_ = old ? std::move(old) : method_row(options_.method).make(system_, options_, monitor);
  });
  engine_is_current_ = true;
  return *engine_;
}

void MethodState::update(const Matrix& a) {
  if (!std::ranges::equal(a.row_offsets(), a_.row_offsets()) ||
      !std::ranges::equal(a.columns(), a_.columns())) {
    throw Error("the new matrix has another pattern: store zeros to keep it the same, or start anew");
  }
  if (system_) grounded_rows_ = system_->grounded_rows;
  a_ = a;
  weak_regions_.reset();
  system_.reset();
  engine_is_current_ = false;
}

}  // namespace sscd::detail
