#pragma once

// The directions other than the coordinates, stored so that a step along one needs no product with A.

#include <sscd/dense.hpp>

#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "linalg/system.hpp"

namespace sscd::detail {

/// Directions s_j, dense or sparse, scaled so that s_jᵀAs_j = 1 and stored with their images As_j.
/// The step x += (s_jᵀb − (As_j)ᵀx)·s_j is an exact line search, even if s_j is an inexact eigenvector.
/// A direction with sᵀAs = 0 to rounding, being zero or a null vector of A, is stored as zero.
class DirectionSet {
 public:
  // Heuristic costs, in entries of a sparse product.
  static constexpr double step_overhead = 20;
  static constexpr double dense_entry_work = 0.2;  // dense loops are vectorised and read no indices

  DirectionSet() = default;
  /// Takes the first `count` directions. Throws Halt if one proves A indefinite.
  DirectionSet(const System& system, const Directions& directions, std::size_t count);

  [[nodiscard]] std::size_t size() const { return vectors_.rows; }
  [[nodiscard]] bool dense() const { return dense_; }
  /// Whether some direction has sᵀAs = 0.
  [[nodiscard]] bool has_null_vector() const { return has_null_vector_; }
  /// The least Rayleigh quotient at unit diagonal, among the others.
  [[nodiscard]] double least_quotient() const { return least_quotient_; }
  /// The cost of a step along direction j, in entries of a sparse product.
  [[nodiscard]] double work(std::size_t j) const;

  /// s_jᵀx.
  [[nodiscard]] double dot_vector(std::size_t j, std::span<const double> x) const;
  /// z += Σ weights_j·s_j·s_jᵀr.
  void add_projections(std::span<const double> weights, std::span<const double> r, std::span<double> z) const;

  /// One row for each s_j, and for each As_j. `columns` is empty if they are dense.
  [[nodiscard]] const Csr& vectors() const { return vectors_; }
  [[nodiscard]] const Csr& images() const { return images_; }
  /// s_j and As_j of a dense set.
  [[nodiscard]] std::span<const double> vector(std::size_t j) const { return entries(vectors_, j); }
  [[nodiscard]] std::span<const double> image(std::size_t j) const { return entries(images_, j); }

  [[nodiscard]] Directions directions() const;

  // Below, M = diag(scale)⁻², or I if `scale` is empty: eigenvectors of the scaled matrix have As = λMs.

  /// Each ρ_j = s_jᵀAs_j/s_jᵀMs_j; 0 for a direction that is stored as zero.
  [[nodiscard]] std::vector<double> rayleigh_quotients(std::span<const double> scale) const;
  /// The root mean square of the relative residuals ‖As_j − ρ_j·Ms_j‖/‖ρ_j·Ms_j‖, in the norm of M⁻¹.
  [[nodiscard]] double eigen_residual(std::span<const double> scale) const;
  /// Replaces each As_j by ρ_j·Ms_j, as issd does. Steps are then exact only along true eigenvectors.
  void assume_eigenvectors(std::span<const double> scale);

 private:
  static std::span<const double> entries(const Csr& set, std::size_t j) {
    return {set.values.data() + set.offsets[j],
            static_cast<std::size_t>(set.offsets[j + 1] - set.offsets[j])};
  }
  void normalise(const System& system);

  bool dense_ = true;
  bool has_null_vector_ = false;
  double least_quotient_ = std::numeric_limits<double>::infinity();
  Csr vectors_;
  Csr images_;
};

}  // namespace sscd::detail
