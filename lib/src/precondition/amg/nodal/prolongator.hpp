#pragma once

// The prolongator of smoothed aggregation with several near-null vectors B (Vaněk, Mandel and Brezina 1996).
// Each aggregate J gets an orthonormal basis Q_J for the rows B_J of those vectors. The Q_J are the blocks of
// the tentative prolongator T, the next level's near-null vectors are TᵀB, and P = (I − ωA)T.
//
// Where there are more vectors than a coarse node has unknowns, Q_J spans the required ones and then the
// largest parts of the rest.

#include "precondition/amg/nodal/coarsening.hpp"
#include "precondition/amg/nodal/near_null_vectors.hpp"

namespace sscd::detail {

/// P, with blocks of a.node_size × coarse_size. `near_null` becomes the next level's. A basis that is too
/// short is filled up with zeros.
Csr32<float> nodal_prolongator(const SplitMatrix<double>& a, const Coarsening& plan, int coarse_size,
                               NearNullSpace& near_null);

}  // namespace sscd::detail
