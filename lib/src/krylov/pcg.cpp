#include "krylov/pcg.hpp"

#include <algorithm>
#include <cmath>

namespace sscd::detail {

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

void Pcg::precondition() {
  const Lanes rho = op_.precondition();  // z = M⁻¹r and ρ = rᵀz
  for (int j = 0; j < op_.width(); ++j) {
    PcgLane& lane = lanes_[j];
    beta_[j] = lane.running && lane.rho > 0 ? rho[j] / lane.rho : 0;
    lane.rho = rho[j];
  }
  if (lanes_[0].running) lanczos_.rho.push_back(rho[0]);
}

// The textbook has ρ in the numerator of α, which equals pᵀr in exact arithmetic. With pᵀr the step stays an
// exact line search when M⁻¹ is applied in single precision.
LineSearch Pcg::step() {
  constexpr double curvature_noise = 1e-16;             // the rounding error of pᵀAp, relative to pᵀDp
  const LineSearch line = op_.update_direction(beta_);  // p ← z + βp
  Lanes alpha{};
  for (int j = 0; j < op_.width(); ++j) {
    PcgLane& lane = lanes_[j];
    lane.breakdown = Breakdown::none;
    if (!lane.running) continue;
    lane.curvature = line.curvature[j] / line.length[j];
    const bool negative = lane.curvature < -energy_tolerance(precision_);
    const double usable = precision_ == Precision::single ? std::abs(lane.curvature) : lane.curvature;
    lane.running = !negative && usable > curvature_noise;
    if (lane.running) {
      alpha[j] = line.slope[j] / line.curvature[j];
    } else {
      lane.breakdown = negative ? Breakdown::negative_curvature : Breakdown::zero_curvature;
    }
  }
  if (lanes_[0].running) lanczos_.alpha.push_back(std::abs(alpha[0]));

  const Lanes norms = op_.step(alpha);  // x ← x + αp and r ← r − αAp
  for (int j = 0; j < op_.width(); ++j) {
    PcgLane& lane = lanes_[j];
    if (!lane.running) continue;
    lane.norm = norms[j];
    lane.least_norm = std::min(lane.least_norm, lane.norm);
    lane.negative_steps += static_cast<int>(lane.curvature < 0);
    lane.steps_since_halving = lane.norm < lane.halved_to / 2 ? 0 : lane.steps_since_halving + 1;
    if (lane.steps_since_halving == 0) lane.halved_to = lane.norm;
  }
  return line;
}

// The constants are heuristics. A false alarm costs a search for null vectors, and changes no verdict.
bool Pcg::diverges(int j) const {
  constexpr double divergent_rise = 100;    // of ‖r‖ over its least value
  constexpr double null_curvature = 1e-13;  // only a condition number over 1e13 allows less
  const PcgLane& lane = lanes_[j];
  return std::abs(lane.curvature) < null_curvature && lane.norm > divergent_rise * lane.least_norm;
}

bool Pcg::stagnates(int j, std::size_t unknowns) const {
  constexpr std::size_t least_patience = 5000;  // heuristic; exact arithmetic would end within n steps
  return lanes_[j].steps_since_halving > least_patience + 2 * unknowns;
}

}  // namespace sscd::detail
