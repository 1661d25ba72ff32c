#pragma once

#include "directions/local_aggregates.hpp"

namespace sscd::detail {

/// Local directions P, and the candidates in terms of them: P·coarse ≈ candidates.
struct LocalBasis {
  Packed<float> p;
  Candidates coarse;
};

/// Cuts the candidates into orthonormal pieces T, one set for each aggregate. With `smooth`, P = (I − ωA)T:
/// one Jacobi step lowers the pieces' energy and makes them overlap. With a single candidate, each row of
/// that P keeps only its few largest entries.
LocalBasis local_basis(const Triangles<double>& a, const Candidates& candidates, const Aggregates& aggregates,
                       bool smooth);

}  // namespace sscd::detail
