#include "krylov/pcg.hpp"

#include <cmath>

namespace sscd::detail {

void Pcg::run(Observer& observer) {
  for (;;) {
    const Lanes rho = op_.precondition();       // z = M⁻¹r and ρ = rᵀz
    const Lanes beta = direction_weights(rho);  // β = ρ/ρ_old
    if (!observer.before_step()) return;
    const LineSearch line = op_.update_direction(beta);  // p ← z + βp
    const Lanes alpha = step_lengths(line);              // α = pᵀr/pᵀAp
    const Lanes norms = op_.step(alpha);                 // x ← x + αp and r ← r − αAp
    for (int j = 0; j < op_.width(); ++j) {
      if (lanes_[j].running) lanes_[j].norm = norms[j];
    }
    if (!observer.after_step(line)) return;
  }
}

void Pcg::restart(LaneSet lanes) {
  op_.restart(lanes);
  start(lanes);
}

void Pcg::start(LaneSet lanes) {
  for (int j = 0; j < op_.width(); ++j) {
    if (lanes[j]) lanes_[j] = {.running = true, .norm = 1};
  }
  if (lanes[0]) lanczos_ = {};
}

Lanes Pcg::direction_weights(const Lanes& rho) {
  Lanes beta{};
  for (int j = 0; j < op_.width(); ++j) {
    PcgLane& lane = lanes_[j];
    if (!lane.running) continue;
    beta[j] = lane.rho > 0 ? rho[j] / lane.rho : 0;
    lane.rho = rho[j];
  }
  if (lanes_[0].running) lanczos_.rho.push_back(rho[0]);
  return beta;
}

// The textbook has ρ in the numerator, which equals pᵀr in exact arithmetic. With pᵀr the step stays an exact
// line search when M⁻¹ is applied in single precision.
Lanes Pcg::step_lengths(const LineSearch& line) {
  constexpr double curvature_noise = 1e-16;  // the rounding error of pᵀAp, relative to pᵀDp
  Lanes alpha{};
  for (int j = 0; j < op_.width(); ++j) {
    PcgLane& lane = lanes_[j];
    lane.breakdown = Breakdown::none;
    if (!lane.running) continue;
    const bool negative = line.curvature[j] < -energy_tolerance(precision_) * line.length[j];
    const double usable = precision_ == Precision::single ? std::abs(line.curvature[j]) : line.curvature[j];
    if (!negative && usable > curvature_noise * line.length[j]) {
      alpha[j] = line.slope[j] / line.curvature[j];
    } else {
      lane.breakdown = negative ? Breakdown::negative_curvature : Breakdown::zero_curvature;
      lane.running = false;
    }
  }
  if (lanes_[0].running) lanczos_.alpha.push_back(std::abs(alpha[0]));
  return alpha;
}

}  // namespace sscd::detail
