#include "precondition/amg/multigrid.hpp"

#include <utility>

#include "precondition/amg/nodal/slow_modes.hpp"
#include "precondition/amg/node_size.hpp"

namespace sscd::detail {
namespace {

Ssor smoother_for(Ssor offered, const NearNullHints& hints) {
  const int size = unknowns_per_node(offered.system(), hints);
  if (size == offered.unknowns_per_node()) return offered;
  std::shared_ptr<const System> system = std::move(offered).release_system();
  return Ssor(std::move(system), size);
}

// Anisotropic bilinear elements, known by their positive entries, have misleading connections of a quarter of
// the strongest, so there the threshold θ must exceed 1/4.
double strength_threshold(const System& system) {
  constexpr double above_a_quarter = 0.3;
  return positive_share(system) > most_positive_in_diffusion ? above_a_quarter : usual_threshold;
}

}  // namespace

// Nodes of two unknowns have no kernels for more than three vectors, so their unknowns are then taken singly.
int unknowns_per_node(const System& system, const NearNullHints& hints) {
  if (hints.coordinates != nullptr) return solid_dimension(*hints.coordinates, system.size());
  if (hints.vectors == nullptr) return find_nodes(system, hints.block_size).size;
  if (hints.vectors->columns == 1) return 1;
  const int size = hints.block_size ? *hints.block_size : block_size(*system.a);
  return size == 2 && hints.vectors->columns > 3 ? 1 : size;
}

Multigrid::Multigrid(const std::shared_ptr<const System>& system, const NearNullHints& hints,
                     const Poll& poll)
    : hints_(hints), smoother_(system, unknowns_per_node(*system, hints)) {
  build(poll);
}

Multigrid::Multigrid(Ssor smoother, const NearNullHints& hints, const Poll& poll)
    : hints_(hints), smoother_(smoother_for(std::move(smoother), hints)) {
  build(poll);
}

void Multigrid::update(std::shared_ptr<const System> system, const Poll& poll) {
  // Heuristic: aggregates stay good while no strong entry has halved or doubled.
  constexpr double most_drift = 0.4;
  cycle_.reset();
  expects_null_space_ = false;
  drift_ += smoother_.update(std::move(system));
  if (drift_ > most_drift) {
    drift_ = 0;
    scalar_.reset();
    nodal_.reset();
    slow_modes_ = Buffer<double>();
  }
  build(poll);
}

// The coarse levels remove the smooth errors, so the smoother must damp the others, which ω = 1 does best.
void Multigrid::build(const Poll& poll) {
  const System& system = smoother_.system();
  const SplitMatrix<double>& a = smoother_.matrix();
  const Directions* const given = hints_.vectors;
  smoother_.set_omega(1);
  if (a.node_size == 1 && (given == nullptr || given->columns == 1)) {
    if (!scalar_) scalar_.emplace(strength_threshold(system));
    cycle_.emplace(scalar_->build(a, near_null_vector(system, a, given), system.precision, poll));
  } else {
    if (!nodal_ && given == nullptr && hints_.coordinates == nullptr) find_slow_modes(poll);
    if (!cycle_) cycle_.emplace(nodal_levels(0, poll));
  }
  if (cycle_->empty()) smoother_.over_relax();
}

// Nodes of two or three displacements lack their rotations. Larger nodes have them among their unknowns, and
// keep the cycle that is built here.
void Multigrid::find_slow_modes(const Poll& poll) {
  const int size = smoother_.unknowns_per_node();
  nodal_.emplace(coarse_node_size(size, size + widest_block));
  cycle_.emplace(nodal_levels(0, poll));
  if (size > 3 || cycle_->empty()) return;
  slow_modes_ = slow_modes(smoother_, *cycle_, poll);
  cycle_.reset();
}

std::vector<Level> Multigrid::nodal_levels(double least_pivot, const Poll& poll) {
  const int size = smoother_.unknowns_per_node();
  NearNullSpace near_null =
      hints_.vectors != nullptr ? given_vectors(smoother_, *hints_.vectors)
      : hints_.coordinates != nullptr
          ? rigid_body_modes(smoother_, *hints_.coordinates)
          : constants_and(slow_modes_, smoother_, constant_start(smoother_.system(), size));
  if (!nodal_) nodal_.emplace(coarse_node_size(size, near_null.count));
  return nodal_->build(smoother_, std::move(near_null), least_pivot, poll);
}

// A rotation that is nearly but not quite right gives a free body a tiny pivot on the coarsest level. That
// magnifies the rounding errors outside the range of A, until the search for null vectors fails.
void Multigrid::expect_null_space(const Poll& poll) {
  constexpr double safe_pivot = 1e-4;  // heuristic: on free trusses, pivots of up to 1e-5 did harm
  if (!nodal_ || cycle_->empty() || expects_null_space_) return;
  cycle_.emplace(nodal_levels(safe_pivot, poll));
  expects_null_space_ = true;
}

}  // namespace sscd::detail
