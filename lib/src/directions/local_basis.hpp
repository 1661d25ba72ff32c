#pragma once

#include "directions/local_aggregates.hpp"

namespace sscd::detail {

/// The candidates cut into pieces, one set for each aggregate: T has orthonormal columns and T·coarse = candidates.
struct LocalBasis {
  Packed<float> t;
  Candidates coarse;
};

LocalBasis cut_candidates(const Candidates& candidates, const Aggregates& aggregates);

/// P = (I − ωA)T: one Jacobi step lowers the energy of the pieces and makes them overlap.
/// With a single candidate, each row then keeps only its few largest entries, and still reproduces the candidate.
Packed<float> smooth(const Triangles<double>& a, const Candidates& candidates, const LocalBasis& basis);

}  // namespace sscd::detail
