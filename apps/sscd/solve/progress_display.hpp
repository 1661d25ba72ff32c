#pragma once

#include <sscd/matrix.hpp>
#include <sscd/options.hpp>

#include <cstddef>
#include <optional>

namespace sscd::app {

/// Tells the user what to expect of a solve: the predicted iterations, a warning if they will take hours,
/// and on a terminal a line with the residual and the time left.
class ProgressDisplay {
 public:
  ProgressDisplay(const Matrix& a, const Options& options, std::size_t columns);

  void update(const Progress& progress);

 private:
  void announce(const Progress& progress);
  void warn_if_long(double seconds);
  [[nodiscard]] std::optional<double> seconds_left(const Progress& progress) const;

  double tolerance_;
  double least_iteration_seconds_;  ///< what a fast machine would take
  std::size_t columns_;
  bool announced_ = false;
  bool warned_ = false;
  double shown_at_ = 0;
  // Rates are measured from `older_`, which moves up so as to span the last half to three quarters of the
  // run.
  std::optional<Progress> older_;
  Progress newer_;
  double started_at_ = 0;
};

}  // namespace sscd::app
