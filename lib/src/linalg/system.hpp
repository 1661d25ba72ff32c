#pragma once

// The matrix of a linear system as the methods see it, with its scaling and its known null space.

#include <memory>
#include <optional>
#include <vector>

#include "linalg/components.hpp"
#include "linalg/csr.hpp"
#include "linalg/precision.hpp"

namespace sscd::detail {

/// The caller's matrix times ±2^exponent, so that its diagonal is positive and of moderate magnitude. An
/// empty row has a 1 on the diagonal. Copies are not needed: share it.
struct System {
  [[nodiscard]] std::size_t size() const { return scale.size(); }
  [[nodiscard]] bool singular() const { return !null_components.empty(); }
  [[nodiscard]] double diagonal(std::size_t i) const { return 1 / (scale[i] * scale[i]); }

  std::shared_ptr<const Csr> given;  ///< the matrix on which residuals are judged
  std::shared_ptr<const Csr> a;  ///< the one on which methods run: the same, or a symmetric one close to it
  Buffer<double> scale;          ///< 1/√A_ii
  int exponent = 0;
  bool negated = false;
  Precision precision = Precision::full;  ///< to which the values count as exact

  bool has_averaged_pairs = false;    ///< in `a`; they differed by rounding in single precision
  std::vector<Index> dirichlet_rows;  ///< their columns are cleared in `a`
  std::vector<Index> empty_rows;      ///< null-space components of one unknown

  /// The connected components whose indicator vectors e are null vectors, up to the rounding of the values.
  Components null_components;
  /// Where that rounding is in single precision, the diagonal of `a` is corrected to make Ae = 0, and this
  /// holds eᵀAe for the given matrix. It is empty if there is no such component.
  std::vector<std::optional<double>> rounding_energy;
  /// At least one row from each connected component of the pattern, or none at all. Their sums are not zero.
  std::vector<Index> grounded_rows;

  /// |Σ A_ij|/Σ |A_ij|. It is near 0 for a stiffness matrix, and grows with a mass term.
  double energy_of_ones = 0;
  /// The least 1 − Σ|A_ij|/A_ii over the rows, with j ≠ i. By Gershgorin's theorem, it is a lower bound on
  /// the eigenvalues after scaling to a unit diagonal.
  double dominance = 0;

  // What a first pass shows of weakly coupled regions (weak_regions.hpp).
  double heaviest_coupling = 0;        ///< a bound on |A_ij| off the diagonal
  bool is_weakly_grounded = false;     ///< the vector of ones has little energy, though not none
  bool may_have_weak_regions = false;  ///< that holds, or some entry or row sum is weak beside the bound
};

/// A coupling is weak if it is under this share of the couplings around it. Heuristic: a stronger one shows
/// in the residual at the usual tolerances.
constexpr double weak_coupling = 1e-4;

}  // namespace sscd::detail
