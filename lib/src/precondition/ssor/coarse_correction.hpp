#pragma once

// A coarse correction between the forward and the backward sweep of SSOR. For the split matrix L + I + U it
// turns the preconditioner (I + U)⁻¹(I + L)⁻¹ into
//
//     M⁻¹ = (I + U)⁻¹ (I + VCVᵀ) (I + L)⁻¹,
//
// where the columns of V span the coarse space and C is symmetric positive semidefinite. M is therefore
// positive definite however poor V is. Multigrid and spectral deflation are both of this form.

#include "linalg/block.hpp"

namespace sscd::detail {

/// A coarse vector that is nearly but not quite null, such as a free body's rotation that is slightly off,
/// has a tiny energy θ. The correction magnifies the rounding errors outside the range of A by 1/θ along it,
/// which stalls PCG and spoils the search for null vectors. So once A seems singular, vectors of unit length
/// with less energy than this are left out. Heuristic: on free trusses, energies of up to 1e-5 did harm.
constexpr double safe_coarse_energy = 1e-4;

/// The term VCVᵀ. Its blocks r and p are stored row by row, in the numbering of the sweeps.
class CoarseCorrection {
 public:
  CoarseCorrection() = default;
  CoarseCorrection(const CoarseCorrection&) = delete;
  CoarseCorrection& operator=(const CoarseCorrection&) = delete;
  virtual ~CoarseCorrection() = default;

  /// Whether V has no columns. If so, the next two functions must not be called.
  [[nodiscard]] virtual bool empty() const = 0;

  /// Restricts r to the coarse space and solves there: c = CVᵀr, which is kept. Returns rᵀVc.
  virtual Lanes restrict_and_solve(int width, const double* r) = 0;

  /// Prolongs c, and does PCG's direction update in the same pass: p ← r + Vc + βp. Returns pᵀr. p may be r.
  virtual Lanes prolong(int width, const double* r, const Lanes& beta, double* p) = 0;

  /// What the two cost for one column, in entries of a sparse product.
  [[nodiscard]] virtual double work() const = 0;
};

/// The direction update of CoarseCorrection::prolong, one row at a time.
template <int Width>
class DirectionUpdate {
 public:
  DirectionUpdate(const double* r, const Lanes& beta, double* p) : r_(r), p_(p), beta_(Row::from(beta)) {}

  /// `correction` is this row of Vc.
  void operator()(std::size_t row, const float* correction) {
    const Row residual = Row::load(r_, row);
    const Row direction = residual + beta_ * Row::load(p_, row) + Row::load(correction, 0);
    direction.store(p_, row);
    slope_ += direction * residual;
  }
  /// pᵀr over the rows so far.
  [[nodiscard]] Lanes slope() const { return slope_.lanes(); }

 private:
  using Row = BlockRow<double, Width>;
  const double* r_;
  double* p_;
  Row beta_;
  Row slope_;
};

}  // namespace sscd::detail
