#pragma once

// The matrices of Au = λMu as the eigensolvers take them: SAS and SMS, where the diagonal S gives M a unit
// diagonal. A diagonal M thus becomes the identity, and costs nothing more.

#include <memory>
#include <optional>

#include "linalg/system.hpp"
#include "spectral/ritz_pairs.hpp"

namespace sscd::detail {

class Pencil {
 public:
  /// M is `mass` if there is one, or else diag(A) if `scale` is set, or else the identity. An empty row of A
  /// gives a null vector if `empty_rows_are_null`, and else keeps the 1 that System::a has there. Throws
  /// NotSpdError if M proves indefinite, and Error if it shares a null vector with A.
  Pencil(std::shared_ptr<const System> system, std::shared_ptr<const System> mass, bool scale,
         bool empty_rows_are_null = false);

  [[nodiscard]] const System& system() const { return *system_; }
  [[nodiscard]] std::size_t size() const { return system_->size(); }
  [[nodiscard]] const Csr& a() const { return scaled_a_ ? *scaled_a_ : *system_->a; }
  /// Null for the identity.
  [[nodiscard]] const Csr* mass() const { return scaled_mass_ ? &*scaled_mass_ : nullptr; }
  /// The diagonal of S, or empty for the identity.
  [[nodiscard]] std::span<const double> scale() const { return scale_; }
  [[nodiscard]] std::size_t massless_rows() const { return mass_ ? mass_->empty_rows.size() : 0; }

  /// The median and the largest of the positive A_ii/M_ii. Rounding errors in the eigenvalues are in
  /// proportion.
  [[nodiscard]] double typical_diagonal() const { return typical_diagonal_; }
  [[nodiscard]] double largest_diagonal() const { return largest_diagonal_; }

  /// Up to `most` of the null vectors that the sums of A's rows show.
  [[nodiscard]] Dense null_vectors(std::size_t most) const;

  /// S⁻¹(SAS + σ·SMS)S⁻¹. Multigrid needs those units, in which the near-null vectors are simple.
  [[nodiscard]] std::shared_ptr<const System> shifted_system(double shift) const;

 private:
  void scale_by_mass();

  std::shared_ptr<const System> system_;
  std::shared_ptr<const System> mass_;
  bool empty_rows_are_null_;
  Buffer<double> scale_;
  std::optional<Csr> scaled_a_;
  std::optional<Csr> scaled_mass_;
  double typical_diagonal_ = 1;
  double largest_diagonal_ = 1;
};

/// Whether each diagonal entry is at least the sum of the magnitudes in the rest of its row, up to rounding.
/// That proves a matrix semidefinite.
bool is_diagonally_dominant(const Csr& a);

}  // namespace sscd::detail
