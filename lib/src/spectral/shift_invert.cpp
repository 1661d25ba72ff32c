#include "spectral/shift_invert.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "cholesky/shift_ladder.hpp"
#include "spectral/rounded_matrix.hpp"
#include "support/halt.hpp"

namespace sscd::detail {
namespace {

// How far beyond the outermost Ritz value the next shift should lie. An eigenvalue lies within the residual,
// and a shift much closer than the wanted values are to each other would gain nothing.
double distance_of_next_shift(const RitzPairs& pairs) {
  constexpr double share_of_spread = 0.1;  // heuristic
  return pairs.residuals[0] + share_of_spread * std::abs(pairs.values.back() - pairs.values[0]) +
         pairs.noise[0];
}

}  // namespace

ShiftInvert::ShiftInvert(const Pencil& pencil, const EigenProblem& problem)
    : pencil_(pencil),
      problem_(problem),
      first_matrix_(linear_combination(1, problem.a, first_distance(), problem.mass)),
      factor_(*first_matrix_, problem.poll) {}

void ShiftInvert::improve_ordering() {
  if (first_matrix_) factor_.improve_ordering(*first_matrix_, problem_.poll);
}

// Heuristic: rounding moves the eigenvalues of a singular matrix by far less than this.
double ShiftInvert::first_distance() const {
  return energy_tolerance(problem_.precision) / 10 * pencil_.typical_diagonal();
}

bool ShiftInvert::factorise(double shift) {
  shift_.reset();
  std::optional<Csr> matrix = std::exchange(first_matrix_, std::nullopt);
  if (!matrix || problem_.largest || shift != -first_distance())
    matrix = linear_combination(-outwards(), problem_.a, outwards() * shift, problem_.mass);
  if (factor_.factorise(*matrix, {.progress = [&](double /*share*/) { problem_.poll(); }})) shift_ = shift;
  return has_factor();
}

void ShiftInvert::factorise_below_zero() {
  constexpr double growth = 1e3;  // heuristic: smaller steps would take more factorisations
  const double limit = largest_shift(problem_.precision) * pencil_.largest_diagonal();
  for (double distance = first_distance(); !factorise(-distance);
       distance = std::min(growth * distance, limit)) {
    if (distance < limit) continue;
    throw Halt(
        Status::not_positive_definite,
        std::string("the matrix is not positive definite: its Cholesky factorisation met a negative pivot") +
            (problem_.mass != nullptr ? "; or else it shares a null vector with the mass matrix" : ""));
  }
}

// The trials end at the safe shift, which is known to lie outside the spectrum or else is infinite.
void ShiftInvert::factorise_beyond(const RitzPairs& pairs, double safe_shift) {
  constexpr double growth = 8;  // heuristic: the first trial nearly always succeeds
  const double room = outwards() * (safe_shift - pairs.values[0]);
  for (double distance = distance_of_next_shift(pairs); distance > 0 && distance < room; distance *= growth) {
    if (factorise(pairs.values[0] + outwards() * distance)) return;
  }
  if (std::isfinite(safe_shift)) factorise(safe_shift);
}

LanczosResult ShiftInvert::find(LanczosKind kind, LanczosLimits limits, const RitzPairs& estimate) {
  if (!has_factor() && !problem_.largest) factorise_below_zero();
  if (!has_factor() && estimate.size() > 0) {
    constexpr double clear_of_rounding = 1 + 1e-12;
    factorise_beyond(estimate,
                     problem_.mass == nullptr ? clear_of_rounding * gershgorin_bound(problem_.a) : HUGE_VAL);
  }
  // Heuristic: a new shift must be this much closer, to repay its factorisation. One is usually 100 times
  // closer.
  constexpr double least_gain = 2;
  constexpr int most_shifts = 8;
  const Dense null_vectors = pencil_.null_vectors(problem_.largest ? 0 : problem_.count);
  LanczosResult result;
  for (int shifts = 1; has_factor(); ++shifts) {
    const double shift = *shift_;
    Transformation transformation(problem_, &factor_, shift);
    result = deflated_lanczos(transformation, kind, limits, shift < 0 ? null_vectors : Dense());
    const RitzPairs& pairs = result.pairs;
    if ((result.finished && pairs.all_converged(problem_)) || pairs.size() < problem_.count) break;
    const double distance = std::abs(pairs.values[0] - shift);
    if (shifts < most_shifts && least_gain * distance_of_next_shift(pairs) < distance) {
      factorise_beyond(pairs, shift);
      if (shift_ != shift) continue;
    }
    // No closer shift is to be had. A run that stopped for one must go on without.
    if (result.finished || limits.most_steps_if_crowded >= limits.most_steps) break;
    limits.most_steps_if_crowded = limits.most_steps;
  }
  return result;
}

}  // namespace sscd::detail
