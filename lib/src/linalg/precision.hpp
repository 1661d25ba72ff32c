#pragma once

// The precision of the input, in which a matrix's values came. They are held as doubles, but if they were
// rounded to single precision before, then symmetry and definiteness can be expected only to that precision.

#include <limits>

#include "linalg/csr.hpp"

namespace sscd::detail {

enum class Precision { full, single };

/// The spacing of the numbers near 1.
constexpr double epsilon(Precision precision) {
  return precision == Precision::single ? std::numeric_limits<float>::epsilon()
                                        : std::numeric_limits<double>::epsilon();
}

/// Rounding can make xᵀAx negative for a semidefinite A, but by less than this share of xᵀ·diag(A)·x.
/// Heuristic: 8 roundings in single precision. Doubles may lose four digits in assembly and in our own sums.
constexpr double energy_tolerance(Precision precision) {
  return precision == Precision::single ? 1e-6 : 1e-12;
}

/// The share of b that rounding in single precision may put outside the range of A. Heuristic: about a
/// hundred roundings.
constexpr double single_null_part = 1e-5;

/// Guesses whether the entries off the diagonal have been rounded to floats, or printed with a float's 7 to 9
/// digits. Short values such as −1 or 0.25 are taken to be exact. Exact values can look like that too, so
/// this is asked only once the matrix as given has failed. Rows may be unsorted and hold repeats.
bool looks_single_precision(const Csr& a);

}  // namespace sscd::detail
