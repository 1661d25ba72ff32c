#pragma once

// The smoothed-aggregation algebraic multigrid preconditioner (Vaněk, Mandel and Brezina 1996). M⁻¹ is one
// V-cycle (v_cycle.hpp) on a hierarchy of ever smaller matrices PᵀAP: hierarchy.hpp builds it for a scalar
// equation, and nodal/hierarchy.hpp for several near-null vectors.

#include <functional>
#include <optional>

#include "precondition/amg/hierarchy.hpp"
#include "precondition/amg/near_null_space.hpp"
#include "precondition/amg/nodal/hierarchy.hpp"
#include "precondition/amg/nodes/find_nodes.hpp"
#include "precondition/amg/v_cycle.hpp"
#include "precondition/ssor/ssor.hpp"

namespace sscd::detail {

class Multigrid final : public Preconditioner {
 public:
  /// Is called now and then, and may throw to stop.
  using Poll = std::function<void()>;

  /// Builds the hierarchy on the hints, or else on near-null vectors that it finds. Throws Halt if A proves
  /// indefinite.
  Multigrid(const std::shared_ptr<const System>& system, const NearNullHints& hints, const Poll& poll);
  /// The same for the smoother's matrix. It keeps that smoother unless the unknowns come in nodes.
  Multigrid(Ssor smoother, const NearNullHints& hints, const Poll& poll);

  /// The coarsening is the aggregates, the patterns and the near-null vectors that were found.
  enum class Keep { nothing, coarsening, coarsening_if_close };

  /// Takes new values in the same pattern, and computes the coarse matrices again. Returns whether it has
  /// kept the coarsening. After an exception it must not be used.
  bool update(std::shared_ptr<const System> system, Keep keep, const Poll& poll);

  void apply(std::span<const double> r, std::span<double> z) override { smoother_.apply(&*cycle_, r, z); }
  std::unique_ptr<PcgOperator> fused_operator(int width) override {
    return smoother_.fused_operator(&*cycle_, width);
  }
  bool expect_null_space(bool expected, const Poll& poll) override;

  /// Counting the matrix itself. It is 1 if the matrix does not coarsen, and M is then plain SSOR.
  [[nodiscard]] std::size_t levels() const { return cycle_->coarse_levels() + 1; }

  /// The cost of one PCG iteration on one column, in entries of a sparse product.
  [[nodiscard]] double iteration_work() const { return smoother_.iteration_work() + cycle_->work(); }

  [[nodiscard]] const Ssor& smoother() const { return smoother_; }
  Ssor release_smoother() && { return std::move(smoother_); }

 private:
  void build(const Poll& poll);
  void find_slow_modes(const Poll& poll);
  [[nodiscard]] bool is_scalar() const;
  /// The coarse levels keep only the basis functions with more energy than this.
  std::vector<Level> coarse_levels(double least_energy, const Poll& poll);

  NearNullHints hints_;  // with the nodes
  Ssor smoother_;
  std::optional<VCycle> cycle_;
  bool expects_null_space_ = false;

  // What is kept for new values.
  double drift_ = 0;  // the sum of their relative changes
  std::optional<ScalarHierarchy> scalar_;
  std::optional<NodalHierarchy> nodal_;
  Buffer<double> slow_modes_;
};

}  // namespace sscd::detail
