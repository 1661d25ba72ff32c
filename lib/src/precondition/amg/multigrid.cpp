#include "precondition/amg/multigrid.hpp"

#include <utility>

#include "precondition/amg/nodal/slow_modes.hpp"
#include "precondition/amg/sampled_rows.hpp"

namespace sscd::detail {
namespace {

NearNullHints with_nodes(const System& system, NearNullHints hints) {
  hints.nodes = find_nodes(system, hints);
  if (!hints.nodes->has_coordinates) hints.coordinates = nullptr;
  return hints;
}

SharedLayout layout_in(const NearNullHints& hints) { return hints.nodes.value_or(Nodes{}).layout; }

Ssor smoother_for(Ssor offered, SharedLayout layout) {
  if (layout == offered.layout()) return offered;
  std::shared_ptr<const System> system = std::move(offered).release_system();
  return Ssor(std::move(system), std::move(layout));
}

// Anisotropic bilinear elements, known by their positive entries, have misleading connections of a quarter of
// the strongest, so there the threshold θ must exceed 1/4.
double strength_threshold(const System& system) {
  constexpr double above_a_quarter = 0.3;
  return positive_share(system) > most_positive_in_diffusion ? above_a_quarter : usual_threshold;
}

}  // namespace

Multigrid::Multigrid(const std::shared_ptr<const System>& system, const NearNullHints& hints,
                     const Poll& poll)
    : hints_(with_nodes(*system, hints)), smoother_(system, layout_in(hints_)) {
  build(poll);
}

Multigrid::Multigrid(Ssor smoother, const NearNullHints& hints, const Poll& poll)
    : hints_(with_nodes(smoother.system(), hints)),
      smoother_(smoother_for(std::move(smoother), layout_in(hints_))) {
  build(poll);
}

bool Multigrid::update(std::shared_ptr<const System> system, Keep keep, const Poll& poll) {
  // Heuristic: aggregates stay good while no strong entry has halved or doubled.
  constexpr double most_drift = 0.4;
  cycle_.reset();
  expects_null_space_ = false;
  drift_ += smoother_.update(std::move(system));
  const bool keeps = keep == Keep::coarsening || (keep == Keep::coarsening_if_close && drift_ <= most_drift);
  if (!keeps) {
    drift_ = 0;
    scalar_.reset();
    nodal_.reset();
    slow_modes_ = Buffer<double>();
  }
  build(poll);
  return keeps;
}

// The coarse levels remove the smooth errors, so the smoother must damp the others, which ω = 1 does best.
void Multigrid::build(const Poll& poll) {
  smoother_.set_omega(1);
  if (!is_scalar() && !nodal_ && hints_.vectors == nullptr && hints_.coordinates == nullptr)
    find_slow_modes(poll);
  if (!cycle_) cycle_.emplace(coarse_levels(0, poll));
  if (cycle_->empty()) smoother_.over_relax();
}

bool Multigrid::is_scalar() const {
  return smoother_.unknowns_per_node() == 1 && (hints_.vectors == nullptr || hints_.vectors->columns == 1);
}

// Nodes of two or three displacements lack their rotations. Larger nodes have them among their unknowns, and
// keep the cycle that is built here.
void Multigrid::find_slow_modes(const Poll& poll) {
  const int size = smoother_.unknowns_per_node();
  nodal_.emplace(coarse_node_size(size, size + widest_block));
  cycle_.emplace(coarse_levels(0, poll));
  if (size > 3 || cycle_->empty()) return;
  slow_modes_ = slow_modes(smoother_, *cycle_, nodal_->fragmentation(), poll);
  cycle_.reset();
}

std::vector<Level> Multigrid::coarse_levels(double least_energy, const Poll& poll) {
  const System& system = smoother_.system();
  const DropRule rule{system.precision, least_energy};
  if (is_scalar()) {
    if (!scalar_) scalar_.emplace(strength_threshold(system));
    return scalar_->build(smoother_.matrix(), near_null_vector(system, smoother_.matrix(), hints_.vectors),
                          rule, poll);
  }
  const int size = smoother_.unknowns_per_node();
  NearNullSpace near_null = hints_.vectors != nullptr ? given_vectors(smoother_, *hints_.vectors)
                            : hints_.coordinates != nullptr
                                ? rigid_body_modes(smoother_, *hints_.coordinates)
                                : constants_and(slow_modes_, smoother_, constant_start(system, size));
  if (!nodal_) nodal_.emplace(coarse_node_size(size, near_null.count));
  return nodal_->build(smoother_, std::move(near_null), rule, poll);
}

bool Multigrid::expect_null_space(bool expected, const Poll& poll) {
  if (cycle_->empty() || expected == expects_null_space_) return false;
  cycle_.emplace(coarse_levels(expected ? safe_coarse_energy : 0, poll));
  expects_null_space_ = expected;
  return true;
}

}  // namespace sscd::detail
