#pragma once

// Stochastic descent on a correction d, as in iterative refinement: x = x₀ + d, where Ad = b − Ax₀. In exact
// arithmetic the iterates are those of the method itself. Rounding errors, though, are in proportion to d,
// so the rows of A and d can be held in single precision, which takes fewer cache lines. After each epoch of
// a few passes, d is added to x₀ and the residual is recomputed in double precision.

#include "stochastic/kernels/coordinate_kernel.hpp"
#include "stochastic/kernels/stepper.hpp"

namespace sscd::detail {

/// The epochs depend on the iterates alone, and not on how the iterations are split among calls.
template <class Entry>
class Correction {
 public:
  Correction(Distribution distribution, DescentParameters parameters);

  /// Begins the first epoch at x, with z = x. The right-hand side must outlive the iterations.
  void start(std::span<const double> b, std::span<const double> x);

  /// For pairs, at the beginning of an epoch: sets z = x, and the momentum from then on.
  void restart_momentum(double decrease, double gain);

  /// Whether the epoch is over, so that renew() must come before advance().
  [[nodiscard]] bool is_due() const { return taken_ >= length_; }
  /// Begins the next epoch.
  void renew();

  /// Takes up to `most` iterations, as far as the epoch goes, and returns their number.
  std::uint64_t advance(std::uint64_t first, std::uint64_t most);

  void write(std::span<double> x) const;

  /// ‖D^(-1/2)·(b − Ax)‖ at the beginning of the epoch, where D = diag(A).
  [[nodiscard]] double residual_norm() const { return residual_norm_; }
  [[nodiscard]] double work() const { return stepper_->work(); }

 private:
  void find_residual();
  void choose_length(double reduction);
  [[nodiscard]] double decay() const { return momentum_.decay_before(momentum_.first + taken_); }

  const System& system_;
  double iterations_per_pass_;
  std::span<const double> b_;
  Buffer<double> origin_;    // x₀
  Buffer<double> residual_;  // in units of unit_, as is the iterate
  Buffer<Entry> iterate_;
  std::unique_ptr<Stepper<Entry>> stepper_;
  Momentum momentum_;

  double unit_ = 1;  // a power of two that keeps d in the range of a float
  double residual_norm_ = 0;
  double passes_ = 0;  // the length of this epoch, before the limit that the momentum sets
  std::uint64_t length_ = 0;
  std::uint64_t taken_ = 0;
};

}  // namespace sscd::detail
