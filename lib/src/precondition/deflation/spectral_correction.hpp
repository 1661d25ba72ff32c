#pragma once

// The coarse correction of spectral deflation (deflation.hpp), and the dense products that it needs. For
// orthonormal Ritz vectors w_j of the SSOR-preconditioned matrix, with Ritz values θ_j, it is
//
//     VCVᵀ = Σ max(1/θ_j − 1, 0)·w_j w_jᵀ.
//
// Like β_j = λ_(k+1) − λ_j in the paper's SSCD, the weights lift each θ_j into the rest of the spectrum.

#include <sscd/dense.hpp>

#include <span>
#include <vector>

#include "precondition/ssor/coarse_correction.hpp"
#include "support/buffer.hpp"

namespace sscd::detail {

/// Dense vectors of one length, in single precision: an inexact coarse space costs only iterations.
using FloatVectors = std::vector<Buffer<float>>;

/// c = Vᵀr for a block r; row j of c, of `width` values, belongs to vector j.
void transposed_product(std::span<const Buffer<float>> v, int width, const double* r, std::span<double> c);

/// The columns of VY.
FloatVectors combine(std::span<const Buffer<float>> v, const Dense& y);

class SpectralCorrection final : public CoarseCorrection {
 public:
  /// What one vector adds to work(), for each row. Heuristic: dense single-precision products cost far
  /// less for each entry than sparse ones.
  static constexpr double work_per_row = 0.35;

  void assign(FloatVectors vectors, std::vector<double> ritz_values);
  FloatVectors release();
  [[nodiscard]] std::size_t size() const { return vectors_.size(); }
  /// Gives no weight to the vectors, now or later, whose Ritz values lie under `least`. Returns whether that
  /// changes any weight.
  bool ignore_below(double least);

  [[nodiscard]] bool empty() const override { return vectors_.empty(); }
  Lanes restrict_and_solve(int width, const double* r) override;
  Lanes prolong(int width, const double* r, const Lanes& beta, double* p) override;
  [[nodiscard]] double work() const override;

 private:
  FloatVectors vectors_;
  std::vector<double> ritz_values_;  // in increasing order
  double least_ritz_value_ = 0;
  std::vector<double> products_;     // Vᵀr
  std::vector<float> coefficients_;  // CVᵀr
};

}  // namespace sscd::detail
