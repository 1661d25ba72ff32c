#include "solver/method_state.hpp"

#include <sscd/error.hpp>

#include <utility>

#include "solver/check_options.hpp"
#include "solver/method_table.hpp"

namespace sscd::detail {

MethodState::MethodState(const Matrix& a, Options options) : a_(a), options_(std::move(options)) {
  check_options(options_, a.size());
}

void MethodState::set_up_system(Monitor& monitor) {
  if (system_) return;
  system_ = with_last_resort([&] { return monitor.set_up([&] { return prepare(a_, grounded_rows_); }); },
                             [&] { return assume_single_precision(); });
}

const WeakRegions& MethodState::find_weak_regions(Monitor& monitor) {
  if (!weak_regions_) weak_regions_.emplace(*system_, [&] { monitor.poll(); });
  return *weak_regions_;
}

bool MethodState::assume_single_precision() {
  if (!may_be_single_precision()) return false;
  engine_.reset();
  update(a_.as_single_precision());
  grounded_rows_.clear();
  has_assumed_single_ = true;
  return true;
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
  if (!have_same_pattern(*MatrixAccess::csr(a), *MatrixAccess::csr(a_))) {
    throw Error("the new matrix has another pattern: store zeros to keep it the same, or start anew");
  }
  if (system_) grounded_rows_ = system_->grounded_rows;
  a_ = a;
  weak_regions_.reset();
  system_.reset();
  engine_is_current_ = has_assumed_single_ = false;
}

}  // namespace sscd::detail
