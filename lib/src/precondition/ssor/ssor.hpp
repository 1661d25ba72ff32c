#pragma once

// The symmetric successive over-relaxation (SSOR) preconditioner (Saad 2003, section 10.2): one Gauss–Seidel
// sweep forwards and one backwards, each step lengthened by the relaxation factor ω. With S = diag(A)^(-1/2)
// and ω·SAS = L + ωI + U,
//
//     M⁻¹ = ω(2 − ω) · S (I + U)⁻¹ (I + L)⁻¹ S.
//
// The eigenvalues of M⁻¹A lie in (0, 1]. For ω = 1 it is symmetric Gauss–Seidel. As the smoother of multigrid
// it can also work by nodes (nodal_split.hpp), and S is then block diagonal.

#include <memory>
#include <span>

#include "krylov/preconditioner.hpp"
#include "linalg/system.hpp"
#include "precondition/ssor/coarse_correction.hpp"
#include "precondition/ssor/nodal_split.hpp"

namespace sscd::detail {

/// What the vector updates of a PCG iteration cost for each row, in entries of a sparse product. It is the
/// unit in which the cost model of `auto` was fitted.
constexpr double pcg_work_per_row = 10;

/// A preconditioner in its own right, and the smoother of Multigrid and Deflation.
class Ssor final : public Preconditioner {
 public:
  /// Starts with ω = 1. Nodes may have up to `largest_node` unknowns.
  explicit Ssor(std::shared_ptr<const System> system, SharedLayout layout = nullptr);

  /// Takes new values in the same pattern, and returns to ω = 1. Returns the largest relative_change of a
  /// scaled entry. After an exception it must not be used.
  double update(std::shared_ptr<const System> system);

  void set_omega(double omega) { detail::set_omega(a_, omega); }
  /// Sets the ω at which SSOR by itself is expected to do best. For nodes that is 1.
  void over_relax();

  void apply(std::span<const double> r, std::span<double> z) override { apply(nullptr, r, z); }
  std::unique_ptr<PcgOperator> fused_operator(int width) override { return fused_operator(nullptr, width); }

  /// The same two with a coarse correction between the sweeps, unless it is null.
  void apply(CoarseCorrection* coarse, std::span<const double> r, std::span<double> z);
  std::unique_ptr<PcgOperator> fused_operator(CoarseCorrection* coarse, int width) const;

  [[nodiscard]] const System& system() const { return *system_; }
  /// Frees all else.
  std::shared_ptr<const System> release_system() && { return Ssor(std::move(*this)).system_; }
  [[nodiscard]] const SplitMatrix<double>& matrix() const { return a_; }
  [[nodiscard]] int unknowns_per_node() const { return layout_ ? layout_->size : 1; }
  [[nodiscard]] const SharedLayout& layout() const { return layout_; }
  /// Empty for nodes of one unknown, whose scaling is the System's.
  [[nodiscard]] const NodeScaling& scaling() const { return scaling_; }

  /// The cost of one PCG iteration on one column, in entries of a sparse product.
  [[nodiscard]] double iteration_work() const;

  // A block is stored row by row in the numbering of the sweeps, and columns one after another in the
  // System's.

  /// block = (I + L)⁻¹S·columns, with zeros in any spare lanes. Returns the squared norms of the result.
  Lanes forward_sweep(std::span<const double> columns, int width, double* block) const;

  /// x ← x + factor·ω(2 − ω)·Sᵀ·block for each lane whose x is not null. With `overwrite`, x starts at 0.
  void add_to_columns(const double* block, int width, const Lanes& factor, std::span<double* const> x,
                      bool overwrite) const;

 private:
  void scale_into_block(std::span<const double> columns, int width, double* block) const;

  std::shared_ptr<const System> system_;
  SharedLayout layout_;
  SplitMatrix<double> a_;
  NodeScaling scaling_;
  Buffer<double> block_;  // for apply()
};

}  // namespace sscd::detail
