#pragma once

// Scaling to a unit diagonal, for a matrix that may be singular. A node with the diagonal block D = GGᵀ is
// scaled by S = G⁻¹, so that SDSᵀ = I. Gauss–Seidel on the scaled matrix is block Gauss–Seidel on the given
// one: it relaxes all the unknowns of a node together.

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/precision.hpp"
#include "linalg/small_vector.hpp"

namespace sscd::detail {

/// In rounding errors of an energy. A prolongator is stored in single precision, which gives a null vector an
/// energy of up to a few hundred of them. Heuristic: this leaves a wide margin over that.
constexpr int clearly_positive = 4096;
constexpr double clearly_negative(Precision precision) {
  return -2 * energy_tolerance(precision) / epsilon(Precision::full);
}

/// Which basis functions count as null vectors, and are dropped.
struct DropRule {
  Precision precision = Precision::full;  ///< of the input
  double least_energy = 0;  ///< of a function of unit length; rounding error is too little anyway
};

/// Throws Halt.
[[noreturn]] void refuse_negative_energy();

/// 1/√energy for a basis function p with energy pᵀAp, or 0 to drop a null vector of a singular matrix.
/// `noise` is the rounding error of that energy in double precision. Throws Halt if A proves indefinite.
inline double pivot_scale(double energy, double noise, DropRule rule) {
  if (energy < clearly_negative(rule.precision) * noise) refuse_negative_energy();
  return energy > std::max(clearly_positive * noise, rule.least_energy) ? 1 / std::sqrt(energy) : 0;
}

/// Writes S for a block D, by Gram–Schmidt in the inner product of D. S is lower triangular, and a null
/// vector leaves a row of zeros. `noise` holds the rounding errors of D's diagonal, and then those of SDSᵀ.
void scale_node(int size, const double* d, DropRule rule, double* noise, double* s);

/// v ← S⁻ᵀv, which takes vectors of a node's unknowns to the scaled basis. They are stored row by row.
void to_scaled_basis(int size, const double* s, std::size_t count, double* v);

/// result = S·block·Tᵀ, for the scalings S and T of the block's row and column.
template <int Size>
void scale_block(const double* s, const double* block, const double* t, double* result) {
  std::array<double, std::size_t{Size} * Size> right;  // block·Tᵀ
  for (int r = 0; r < Size; ++r) {
    for (int c = 0; c < Size; ++c) {
      double sum = block[r * Size] * t[c * Size];
      for (int k = 1; k <= c; ++k) sum += block[r * Size + k] * t[c * Size + k];
      right[r * Size + c] = sum;
    }
  }
  for (int r = 0; r < Size; ++r) {
    for (int c = 0; c < Size; ++c) {
      double sum = s[r * Size] * right[c];
      for (int k = 1; k <= r; ++k) sum += s[r * Size + k] * right[k * Size + c];
      result[r * Size + c] = sum;
    }
  }
}

}  // namespace sscd::detail
