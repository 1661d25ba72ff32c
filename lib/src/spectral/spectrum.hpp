#pragma once

// Eigenpairs at one end of the spectrum. This chooses the eigensolver: the dense one for a small matrix,
// Lanczos for the largest eigenvalues, and the cheaper of shift-invert Lanczos and LOBPCG for the smallest.
// Across a wide gap, a Chebyshev filter gives LOBPCG a start that leaves it nothing to do.

#include <sscd/dense.hpp>
#include <sscd/options.hpp>

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "linalg/system.hpp"

namespace sscd::detail {

struct SpectrumRequest {
  std::size_t count = 1;  ///< at most n
  bool scale = true;      ///< of SAS, which has a unit diagonal, rather than of System::a itself
  bool largest = false;
  Eigensolver eigensolver = Eigensolver::automatic;
  double tolerance = 1e-2;  ///< on ‖Au − λu‖/λ, as far as rounding allows
  std::uint64_t seed = 0;
  std::function<void()> poll;  ///< called often; may throw to stop
  bool stop_at_gap = false;    ///< see EigenOptions
};

struct Spectrum {
  std::vector<double> values;  ///< increasing
  Dense vectors;               ///< orthonormal eigenvectors of the matrix that was asked for
  Eigensolver eigensolver = Eigensolver::automatic;  ///< the one that ran; automatic stands for the dense one
  double residual = 0;                               ///< the largest ‖Au − λu‖/λ, recomputed
  bool verified = true;             ///< if not, these are the best pairs found, short of the tolerance
  std::optional<double> above_gap;  ///< see Eigenpairs
};

/// The eigenpairs at one end of the spectrum, verified, repeated ones included. A singular matrix gives
/// eigenvalues at the level of rounding. Throws Halt if the matrix is indefinite or too few pairs were
/// found, and Error if the request cannot be met.
Spectrum find_spectrum(const std::shared_ptr<const System>& system, const SpectrumRequest& request);

}  // namespace sscd::detail
