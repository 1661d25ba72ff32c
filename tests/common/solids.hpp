#pragma once

// Elastic solids of square or cubic elements, as finite element codes hand them over.

#include "common/systems.hpp"

namespace sscd::test {

/// A cantilever with so many elements along each of two or three axes, clamped where the first is 0. The
/// unknowns come node by node, and entries that cancel are dropped. `moduli` has one for each element, or
/// none.
Lattice cantilever(const std::vector<std::size_t>& sizes, const Vector& moduli = {});

/// The rows and columns of these unknowns, in this order.
Matrix submatrix(const Matrix& a, const std::vector<std::size_t>& unknowns);

}  // namespace sscd::test
