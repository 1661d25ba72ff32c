#pragma once

#include <sscd/matrix.hpp>
#include <sscd/options.hpp>

#include <memory>
#include <optional>
#include <vector>

#include "krylov/weak_regions.hpp"
#include "linalg/prepare.hpp"
#include "solver/engine.hpp"

namespace sscd::detail {

/// A matrix, a method, and as much of its set-up as has been completed: what sscd::Solver and
/// sscd::Preconditioner keep between calls. An exception leaves nothing half made.
class MethodState {
 public:
  /// Throws Error if the options do not fit the method or the matrix.
  MethodState(const Matrix& a, Options options);
  MethodState(const MethodState&) = delete;  // engines refer to the options
  MethodState& operator=(const MethodState&) = delete;

  [[nodiscard]] std::size_t size() const { return a_.size(); }
  [[nodiscard]] const Options& options() const { return options_; }

  /// Each does what is still missing for the current values.
  void set_up_system(Monitor& monitor);
  Engine& set_up_engine(Monitor& monitor);
  const WeakRegions& find_weak_regions(Monitor& monitor);

  /// Each is null unless it has been set up for the current values.
  [[nodiscard]] const std::shared_ptr<const System>& system() const { return system_; }
  [[nodiscard]] const Engine* engine() const { return engine_is_current_ ? engine_.get() : nullptr; }
  [[nodiscard]] const WeakRegions* weak_regions() const { return weak_regions_ ? &*weak_regions_ : nullptr; }

  /// Whether the values count as exact, but look as if they had been rounded to single precision.
  [[nodiscard]] bool may_be_single_precision() const { return detail::may_be_single_precision(a_); }
  /// The last resort, once the matrix as given has failed. If the values may be in single precision, they
  /// count as that from now on, and the set-up starts again. Returns whether so.
  bool assume_single_precision();
  [[nodiscard]] bool has_assumed_single_precision() const { return has_assumed_single_; }

  /// Takes new values, and puts their set-up off. Throws Error unless the pattern is the same.
  void update(const Matrix& a);

 private:
  Matrix a_;
  Options options_;
  std::shared_ptr<const System> system_;
  std::optional<WeakRegions> weak_regions_;
  std::unique_ptr<Engine> engine_;
  bool engine_is_current_ = false;
  bool has_assumed_single_ = false;
  std::vector<Index> empty_rows_;     // of the matrix that the engine was made for
  std::vector<Index> grounded_rows_;  // of an earlier matrix
};

}  // namespace sscd::detail
