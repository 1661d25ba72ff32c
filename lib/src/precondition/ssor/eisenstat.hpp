#pragma once

// Eisenstat's trick (Eisenstat 1981; Saad 2003, section 9.2.2): PCG with SSOR at the cost of one pass over
// the matrix an iteration, instead of two. With κ = 2 − ω, it iterates on the split-preconditioned matrix
//
//     Â = κ (I + L)⁻¹ (L + ωI + U) (I + U)⁻¹,
//
// whose product needs the two sweeps and nothing else: Âp = κ(t + (I + L)⁻¹(p − κt)) for t = (I + U)⁻¹p.
// In exact arithmetic the iterates are those of PCG on A with Ssor::apply.

#include <optional>
#include <span>

#include "precondition/ssor/ssor.hpp"
#include "precondition/ssor/swept_null_space.hpp"

namespace sscd::detail {

/// PCG's kernels on Â, with all vector updates merged into the sweeps. r and p are held in the basis of Â,
/// where the only preconditioner left is I + VCVᵀ, the coarse correction if there is one.
class EisenstatOperator final : public PcgOperator {
 public:
  /// `coarse` may be null. It and `ssor` must outlive the operator.
  EisenstatOperator(const Ssor& ssor, CoarseCorrection* coarse, int width);

  [[nodiscard]] int width() const override { return width_; }
  std::span<double> input(int lane) override {
    return std::span(t_).subspan(lane * ssor_.system().size(), ssor_.system().size());
  }
  Lanes load() override;
  void restart(LaneSet lanes) override;
  Lanes precondition() override;
  LineSearch update_direction(const Lanes& beta) override;
  Lanes step(const Lanes& alpha) override;
  void project_residual(const Components& null_components) override;
  void add_correction(std::span<double* const> x, const Lanes& factor) const override;
  void copy_first_residual(double factor, std::span<float> out) const override;

  /// r, row by row.
  [[nodiscard]] std::span<double> residual() { return r_; }

  /// d, row by row.
  [[nodiscard]] std::span<double> correction() { return d_; }

  /// Prepares PCG on Ad = 0, from the start d = M⁻¹g of unit energy, where r holds (I + L)⁻¹g.
  void start_homogeneous();

  /// r ← Âr. Only for an operator without a coarse correction, outside any iteration.
  void multiply();

 private:
  [[nodiscard]] bool has_coarse() const { return coarse_ != nullptr && !coarse_->empty(); }

  const Ssor& ssor_;
  CoarseCorrection* coarse_;
  int width_;
  std::size_t n_;
  Buffer<double> r_, p_, t_;
  Buffer<double> d_;  // the correction; between load() and restart(), the swept inputs
  Lanes input_norms_{};
  Lanes norms_{};  // of r
  std::optional<SweptNullSpace> null_space_;
};

}  // namespace sscd::detail
