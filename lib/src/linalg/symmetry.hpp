#pragma once

// Checks that a matrix is symmetric. Three kinds of difference between A_ij and A_ji are accepted:
//
//   - Rounding in double precision. The two are averaged.
//   - Rounding in single precision, if the values look as if they came in it. Both are kept.
//   - A Dirichlet row: one that has been cleared, all but its diagonal entry, to fix the value of its
//     unknown, while its column was left in place. Both are kept.
//
// What is kept would change the solution, so methods run on symmetric_part() and the residual is that of the
// matrix as it was given.

#include "linalg/assemble.hpp"

namespace sscd::detail {

/// A matrix with a symmetric pattern and sorted rows, and what it took to make it so.
struct Symmetrised {
  Csr csr;
  bool symmetric = true;         ///< exactly; if not, differences were kept
  Offset summed = 0;             ///< stored entries that were added to an earlier one
  Offset averaged = 0;           ///< mirrored pairs that differed by rounding
  bool second_triangle = false;  ///< Triangles::one was promised, but every pair came twice and counts once
};

// Both throw NotSpdError for any other asymmetry. Messages count rows and columns from `base`.

/// From a square matrix that holds both triangles, with rows in any order.
Symmetrised symmetrised(Csr a, int base);

/// From the entries of an n×n matrix, which are released as soon as they have been placed.
Symmetrised symmetrised(Index n, Triplets triplets, Triangles stored, int base);

Matrix to_matrix(Symmetrised checked);

}  // namespace sscd::detail
