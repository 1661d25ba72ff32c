#include "eigen_search.hpp"

#include <fmt/format.h>

#include "commands.hpp"
#include "frame/console.hpp"
#include "shared.hpp"

namespace sscd::app {

EigenSearch::EigenSearch(const Matrix& a, EigenOptions options, bool quiet) {
  constexpr double display_interval = 0.5;  // in seconds; heuristic: shorter work needs no display
  LapTimer timer;
  double shown = 0;
  std::size_t converged = 0;
  options.progress = [&](std::size_t count) { converged = count; };
  options.callback = [&] {
    seconds_ += timer.lap();
    if (!quiet && seconds_ > shown + display_interval) {
      shown = seconds_;
      show_status(fmt::format("{} of {} found: {}", converged, counted(options.count, "eigenpair"),
                              duration_text(shown)));
    }
    return !interrupted();
  };
  catch_interrupts();
  pairs_ = eigenpairs(a, options);
  show_status("");
  seconds_ += timer.lap();
  json_.set("status", name(pairs_.status))
      .set("eigensolver", eigensolver_name())
      .set("n", a.size())
      .set("nnz", a.nonzeros())
      .set("k", pairs_.values.size())
      .set("scaled", options.scale)
      .set("eigenvalues", pairs_.values)
      .set("relative_residual", pairs_.values.empty() ? Json() : Json(pairs_.residual))
      .set("relative_residuals", pairs_.residuals)
      .set("reason", pairs_.converged() ? Json() : Json(pairs_.reason))
      .set("seed", options.seed)
      .set("seconds", seconds_);
}

std::string_view EigenSearch::eigensolver_name() const {
  return pairs_.eigensolver == Eigensolver::automatic && !pairs_.values.empty() ? "dense"
                                                                                : name(pairs_.eigensolver);
}

std::string EigenSearch::headline(std::string_view noun) const {
  return fmt::format("{} by {} in {}, to a relative residual of {:.1e}\n",
                     counted(pairs_.values.size(), noun), eigensolver_name(), duration_text(seconds_),
                     pairs_.residual);
}

int EigenSearch::conclude(bool has_output) const {
  if (pairs_.converged()) return exit_success;
  const std::string_view written =
      pairs_.values.empty() ? "; nothing was written" : "; the best vectors were written";
  tell("stopped", fmt::format("{}{}", pairs_.reason, has_output ? written : ""));
  return pairs_.status == Status::interrupted ? exit_interrupted : exit_stopped_short;
}

}  // namespace sscd::app
