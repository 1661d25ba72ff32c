#pragma once

// A basis of the null vectors of A that have been found, besides those of System::null_components.
//
// The piece of a null vector on one connected component of the graph is a null vector itself. So one stored
// vector holds a separate basis vector for every component, and all the sums are taken by component. A matrix
// with a thousand singular components then needs no more stored vectors than its worst component does.

#include <deque>
#include <span>

#include "linalg/system.hpp"

namespace sscd::detail {

class NullVectors {
 public:
  /// The system must outlive this.
  explicit NullVectors(const System& system);

  [[nodiscard]] bool empty() const { return orthonormal_.empty(); }
  [[nodiscard]] const Components& components() const { return components_; }

  /// Adds a null vector, which may be zero on some components.
  void add(std::span<const double> z);

  /// Takes out of v its orthogonal projection onto all known null vectors.
  void remove_from(std::span<double> v) const;

  /// Makes a residual orthogonal to the basis Z, by r ← r − DZ(ZᵀDZ)⁻¹Zᵀr for D = diag(A). Each row thus
  /// gives up a share in proportion to its diagonal entry, as its rounding errors are.
  void project_residual(std::span<double> r) const;

  /// Scales v to vᵀDv = 1 on each component where it is not zero, and returns the lengths that it had.
  std::vector<double> normalise_scaled(std::span<double> v) const;

 private:
  using Basis = std::deque<Buffer<double>>;
  void orthogonalise(const Basis& basis, std::span<double> v) const;
  std::vector<double> normalise(std::span<double> v) const;

  const System& system_;
  Components components_;
  Basis orthonormal_;  // spans Z
  Basis scaled_;       // spans D^(1/2)·Z, and is orthonormal too
};

}  // namespace sscd::detail
