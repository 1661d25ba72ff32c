#pragma once

#include <sscd/dense.hpp>
#include <sscd/matrix.hpp>
#include <sscd/options.hpp>
#include <sscd/report.hpp>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sscd {

/// The eigensolver's name on the command line: "auto", "shift-invert", "lanczos", "lobpcg" or
/// "block-shift-invert".
std::string_view name(Eigensolver eigensolver);
/// Every eigensolver, in that order.
std::span<const Eigensolver> eigensolvers();

/// Which eigenpairs to find, and how.
struct EigenOptions {
  std::size_t count = 1;  ///< from 1 to n
  bool largest = false;   ///< the largest instead of the smallest; LOBPCG cannot find those
  bool scale = false;     ///< of Au = λDu for D = |diag(A)|, as the solvers use them, instead of Au = λu
  Eigensolver eigensolver = Eigensolver::automatic;
  double tolerance = 1e-6;  ///< on Eigenpairs::residual
  int threads = 0;          ///< the most to use; 0 takes default_threads()
  std::uint64_t seed = 0;
  std::function<bool()> callback;  ///< called often; returns false to stop
  /// Whether to return fewer than `count` of the smallest pairs, if a wide gap follows them. Those above a
  /// gap cost far more to find, and are of little use as directions.
  bool stop_at_gap = false;
  /// The M of Au = λMu, instead of the identity. It must be definite for the largest pairs, and else at least
  /// semidefinite. It cannot be combined with `scale`.
  std::optional<Matrix> mass;
  /// Is told now and then how many pairs have converged. The number can fall when another eigensolver takes
  /// over.
  std::function<void(std::size_t)> progress;
};

/// One end of a spectrum.
struct Eigenpairs {
  /// converged; stalled, with the best pairs found, if any; or interrupted, with none.
  Status status = Status::converged;
  std::vector<double> values;  ///< by increasing magnitude; a singular matrix's first are at rounding level
  Dense vectors;               ///< UᵀMU = I, where M is the mass, D or I; they serve as Options::directions
  /// The largest ‖Au − λMu‖/‖λMu‖, recomputed in the units in which M has a unit diagonal. Where only
  /// rounding error keeps it above the tolerance, as for an eigenvalue of 0, the tolerance stands in for it.
  double residual = 0;
  Eigensolver eigensolver = Eigensolver::automatic;  ///< the one that ran; automatic stands for a dense one
  std::optional<double> above_gap;  ///< if it stopped at a gap, an estimate of the next eigenvalue
  std::vector<double> residuals;    ///< that of each pair
  std::string reason;               ///< why it has not converged, or else empty

  [[nodiscard]] bool converged() const { return status == Status::converged; }
};

/// The eigenpairs at one end of the spectrum of a definite or semidefinite matrix, repeated ones included.
/// Throws NotSpdError on finding that a matrix is indefinite, and Error if the options do not fit it.
Eigenpairs eigenpairs(const Matrix& a, const EigenOptions& options = {});

}  // namespace sscd
