#pragma once

// Eigenpairs of a symmetric tridiagonal matrix T, by the implicit QR algorithm with Wilkinson's shift (Golub
// and Van Loan 2013, section 8.3). It finds plane rotations with T = GΛGᵀ for G = G₁G₂…G_m, and forms only
// those parts of G that are wanted. Both functions throw Error if an entry of T is not finite.

#include "linalg/dense_algebra.hpp"

namespace sscd::detail {

/// All eigenvalues, and orthonormal eigenvectors for the `count` smallest.
DenseEigen tridiagonal_eigen(std::vector<double> diagonal, std::vector<double> subdiagonal,
                             std::size_t count);

/// All eigenvalues, and the first row of the matrix of eigenvectors, in O(n²) time and O(n) memory.
DenseEigen tridiagonal_eigen_first_row(std::vector<double> diagonal, std::vector<double> subdiagonal);

}  // namespace sscd::detail
