#include "precondition/amg/v_cycle.hpp"

#include "precondition/ssor/sweeps.hpp"

namespace sscd::detail {

Lanes VCycle::restrict_and_solve(int width, const double* r) {
  Lanes energy{};
  // Down: restriction, then the forward sweep.
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    values_[l].resize(static_cast<std::size_t>(levels_[l].matrix.size()) * width);
    if (l == 0) {
      levels_[l].transfer->restrict_to(width, r, values_[l].data());
    } else {
      levels_[l].transfer->restrict_to(width, values_[l - 1].data(), values_[l].data());
    }
    renumber(l, width, SweepDirection::forward);
    energy += solve_lower(levels_[l].matrix, width, values_[l].data());
  }
  // Up: the backward sweep, then prolongation. That to the finest level is left to prolong().
  for (std::size_t l = levels_.size(); l-- > 0;) {
    solve_upper(levels_[l].matrix, width, values_[l].data());
    renumber(l, width, SweepDirection::backward);
    if (l > 0) levels_[l].transfer->add_prolonged(width, values_[l].data(), values_[l - 1].data());
  }
  return energy;
}

// From the transfer's unknowns to the matrix's, or back.
void VCycle::renumber(std::size_t l, int width, SweepDirection direction) {
  const Level& level = levels_[l];
  if (level.scale.empty()) return;
  before_ = values_[l];
  for (std::size_t i = 0; i < level.scale.size(); ++i) {
    const std::size_t j = level.matrix.schedule.order[i];
    const auto [from, to] = direction == SweepDirection::forward ? std::pair(j, i) : std::pair(i, j);
    for (int lane = 0; lane < width; ++lane)
      values_[l][to * width + lane] = static_cast<float>(level.scale[j] * before_[from * width + lane]);
  }
}

Lanes VCycle::prolong(int width, const double* r, const Lanes& beta, double* p) {
  return levels_[0].transfer->update_direction(width, values_[0].data(), r, beta, p);
}

double VCycle::work() const {
  double total = 0;
  for (const Level& level : levels_) {
    total += level.transfer->work() + level.matrix.work();
  }
  return total;
}

}  // namespace sscd::detail
