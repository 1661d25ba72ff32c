#pragma once

// Spectral deflation as a preconditioner: SSOR, and a coarse correction on a few approximate eigenvectors of
// the SSOR-preconditioned matrix Â (eisenstat.hpp). For Ritz pairs (θ_j, w_j) of Â, the correction is
//
//     I + Σ (1/θ_j − 1) w_j w_jᵀ,
//
// which moves each θ_j to 1 and leaves the other eigenvalues alone. It is a low-rank spectral update
// (Carpentieri, Duff and Giraud 2003) rather than a projection, so inexact vectors cost only iterations.
// The paper's weights β_j = λ_(k+1) − λ_j lift the small eigenvalues of coordinate descent in the same way.

#include <sscd/dense.hpp>

#include <memory>

#include "precondition/deflation/spectral_correction.hpp"
#include "precondition/ssor/ssor.hpp"

namespace sscd::detail {

/// A Ritz value of Â below this belongs to a null vector. It is a thousand times the rounding error of Â.
constexpr double null_ritz_value = 1e-13;

/// Deflating a Ritz value above this does not pay. Heuristic: SSOR alone then gains a digit in four steps.
constexpr double largest_paying_ritz_value = 0.1;

class Deflation final : public Preconditioner {
 public:
  /// Which of the vectors that are offered to keep. Copies and null vectors are always dropped.
  enum class Keep { all, those_that_pay };

  /// Starts with no vectors, as plain SSOR with its best ω.
  explicit Deflation(Ssor smoother);

  void apply(std::span<const double> r, std::span<double> z) override { smoother_.apply(&correction_, r, z); }
  std::unique_ptr<PcgOperator> fused_operator(int width) override {
    return smoother_.fused_operator(&correction_, width);
  }
  bool expect_null_space(bool expected, const std::function<void()>& /*poll*/) override {
    return correction_.ignore_below(expected ? safe_coarse_energy : 0);
  }

  /// Adds approximate eigenvectors of A, in the units of x.
  void add_directions(const Dense& directions, Keep keep);
  /// Adds approximate eigenvectors of Â.
  void add_vectors(FloatVectors vectors, Keep keep);
  void clear() { correction_.release(); }

  /// Takes new values in the same pattern, and offers the vectors again.
  void update(std::shared_ptr<const System> system, Keep keep);

  /// The number of vectors.
  [[nodiscard]] std::size_t size() const { return correction_.size(); }

  /// The cost of one PCG iteration on one column, in entries of a sparse product.
  [[nodiscard]] double iteration_work() const { return smoother_.iteration_work() + correction_.work(); }

  [[nodiscard]] const Ssor& smoother() const { return smoother_; }
  Ssor release_smoother() && { return std::move(smoother_); }

 private:
  Dense release_directions();

  Ssor smoother_;
  SpectralCorrection correction_;
};

}  // namespace sscd::detail
