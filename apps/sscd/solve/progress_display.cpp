#include "solve/progress_display.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "frame/console.hpp"

namespace sscd::app {
namespace {

/// Only the random methods know their iterations in advance; the others revise a guess as they go.
bool has_bound(const Progress& progress) {
  return progress.method >= Method::rcd && progress.predicted_iterations > 0;
}

}  // namespace

ProgressDisplay::ProgressDisplay(const Matrix& a, const Options& options, std::size_t columns)
    : tolerance_(options.tolerance),
      least_iteration_seconds_(0.5e-9 * static_cast<double>(options.tau.value_or(1)) *
                               static_cast<double>(a.nonzeros()) / static_cast<double>(a.size())),
      columns_(columns) {}

void ProgressDisplay::update(const Progress& progress) {
  if (!progress.setting_up) {
    if (!announced_ && has_bound(progress)) announce(progress);
    if (!older_ || older_->method != progress.method || progress.iteration < newer_.iteration) {
      older_ = newer_ = progress;
      started_at_ = progress.seconds;
    } else if (progress.seconds - started_at_ > 2 * (newer_.seconds - started_at_)) {
      older_ = std::exchange(newer_, progress);
    }
  }
  if (progress.seconds < shown_at_ + 0.2) return;
  shown_at_ = progress.seconds;

  std::string text = fmt::format("{}, {}: ", name(progress.method), duration_text(progress.seconds));
  if (progress.factored)
    return show_status(text + fmt::format("factoring, {:.0f}%", 100 * *progress.factored));
  if (progress.setting_up) return show_status(text + "setting up");
  if (columns_ > 1) text += fmt::format("column {}/{}, ", progress.column + 1, columns_);
  text += fmt::format("iteration {}, residual {:.1e}", count_text(progress.iteration),
                      progress.relative_residual);
  if (const auto left = seconds_left(progress)) {
    if (has_bound(progress)) warn_if_long(*left);
    text += fmt::format(", about {} left", duration_text(*left));
  }
  show_status(text);
}

void ProgressDisplay::announce(const Progress& progress) {
  announced_ = true;
  note(fmt::format("{} is predicted to take {} iterations.", name(progress.method),
                   count_text(progress.predicted_iterations)));
  warn_if_long(least_iteration_seconds_ * static_cast<double>(progress.predicted_iterations));
}

void ProgressDisplay::warn_if_long(double seconds) {
  if (warned_ || seconds < 3600) return;
  warned_ = true;
  tell("warning",
       fmt::format("reaching the tolerance may take hours (estimate: {}). The default method is usually far "
                   "faster. Ctrl-C stops the solve and keeps the best x so far.",
                   duration_text(seconds)));
}

/// The sooner of two forecasts: by the recent fall of the residual, and by the predicted iterations.
std::optional<double> ProgressDisplay::seconds_left(const Progress& progress) const {
  if (!older_ || progress.iteration <= older_->iteration || tolerance_ == 0) return std::nullopt;
  const double elapsed = progress.seconds - older_->seconds;
  const double fall = std::log(older_->relative_residual / progress.relative_residual);
  double left = fall > 0 ? elapsed * std::log(progress.relative_residual / tolerance_) / fall : HUGE_VAL;
  if (progress.predicted_iterations > progress.iteration) {
    left = std::min(left, elapsed * static_cast<double>(progress.predicted_iterations - progress.iteration) /
                              static_cast<double>(progress.iteration - older_->iteration));
  }
  return std::isfinite(left) && left > 0 ? std::optional(left) : std::nullopt;
}

}  // namespace sscd::app
