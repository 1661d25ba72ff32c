#pragma once

#include <sscd/options.hpp>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace sscd {

/// How a solve ended.
enum class Status {
  converged,  ///< ‖b − Ax‖ ≤ tolerance·‖b‖, recomputed on the caller's A and b, and likewise D⁻¹(b − Ax)
  iteration_limit,
  time_limit,
  precision_limit,  ///< rounding keeps the residual above the tolerance; see Outcome::backward_error
  stalled,          ///< the method has stopped making progress
  inconsistent,     ///< A is singular and b is not in its range; see the message
  interrupted,      ///< the callback returned false
  not_positive_definite
};

/// The enumerator's name, as JSON reports have it.
std::string_view name(Status status);

/// The result for one right-hand side. The figures are those of the x that was returned.
struct Outcome {
  Status status = Status::converged;
  std::uint64_t iterations = 0;
  double relative_residual = 0;  ///< ‖b − Ax‖/‖b‖
  double backward_error = 0;  ///< ‖b − Ax‖/‖|A||x| + |b|‖; near 1e-16, x is as good as doubles allow
  std::string message;        ///< why it did not converge, and what to do; empty if it did
  /// An estimate of max|x − x*|/max|x*| for the solution x*, if Options::estimate_error asks for it. If none
  /// could be made, a note says why.
  std::optional<double> estimated_error;

  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// What ran, why, and how it ended. With several right-hand sides, the Outcome fields hold the worst of each.
struct Report : Outcome {
  Method method = Method::automatic;       ///< the one that ran last
  std::string reason;                      ///< what ran and why, in one sentence
  std::vector<std::string> notes;          ///< what else the caller should know
  bool singular = false;                   ///< A was found singular, so a solution is one of many
  std::size_t k = 0;                       ///< spectral directions in use
  std::size_t tau = 1;                     ///< the mini-batch size
  double omega = 1;                        ///< a random method's step size, or SSOR's relaxation factor
  std::uint64_t predicted_iterations = 0;  ///< the paper's bound for a random method, or 0 if unknown
  int threads = 1;                         ///< the most that it could use
  double setup_seconds = 0;                ///< all set-up since the last report
  double solve_seconds = 0;
  std::vector<Outcome> columns;  ///< one for each right-hand side
};

}  // namespace sscd
