#pragma once

// PCG's kernels for any preconditioner: one call of Preconditioner::apply and one product by A an iteration.

#include <span>

#include "krylov/preconditioner.hpp"
#include "linalg/system.hpp"
#include "linalg/vector.hpp"
#include "support/buffer.hpp"

namespace sscd::detail {

/// The columns of a block are stored one after another, and ‖r‖ stands for ‖D^(-1/2)·r‖₂.
class PlainOperator final : public PcgOperator {
 public:
  /// `scale` holds 1/√A_ii. It and `m` must outlive the operator.
  PlainOperator(LinearMap a, std::span<const double> scale, Preconditioner& m, int width);

  [[nodiscard]] int width() const override { return width_; }
  std::span<double> input(int lane) override { return column(z_, lane); }
  Lanes load() override;
  void restart(LaneSet lanes) override;
  Lanes precondition() override;
  LineSearch update_direction(const Lanes& beta) override;
  Lanes step(const Lanes& alpha) override;
  void project_residual(const Components& null_components) override;
  void add_correction(std::span<double* const> x, const Lanes& factor) const override;
  void copy_first_residual(double factor, std::span<float> out) const override;

 private:
  [[nodiscard]] std::span<double> column(Buffer<double>& block, int lane) const {
    return std::span(block).subspan(lane * n_, n_);
  }

  LinearMap a_;
  std::span<const double> scale_;
  Preconditioner& m_;
  int width_;
  std::size_t n_;
  Buffer<double> r_, p_, d_;
  Buffer<double> z_;  // holds the input, z and Ap in turn
  Lanes input_norms_{};
};

/// The preconditioner's fused operator if it has one, and otherwise a plain one.
std::unique_ptr<PcgOperator> make_pcg_operator(const System& system, Preconditioner& m, int width);

}  // namespace sscd::detail
