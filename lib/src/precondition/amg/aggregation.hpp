#pragma once

// Greedy aggregation for smoothed aggregation, after Vaněk, Mandel and Brezina (1996). For a matrix with a
// unit diagonal and a near-null vector v, the strength of connection between two unknowns is
//
//     s_ij = −a_ij·sign(v_i)·sign(v_j),
//
// and the connection is strong if s_ij ≥ θ·max_k s_ik and s_ij ≥ θ·max_k s_jk. This is not their measure: it
// is relative to the strongest in the row, as in classical AMG, and takes its signs from v.
//
// A large entry of the wrong sign shows a stiff constraint among three or more unknowns, as in an obtuse
// sliver. Their smooth errors vary along the constraint, which no shared aggregate can follow. So each of
// them starts an aggregate of its own on every level, and the factor of the coarsest solves for them.

#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

/// Disjoint groups of strongly connected unknowns.
struct Aggregates {
  Buffer<Index> of;  ///< each unknown's aggregate, or -1 if the smoother alone removes its error
  Index count = 0;
  Index constrained = 0;         ///< the number that were started by the unknowns of constraints
  Buffer<float> least_strength;  ///< θ·max_k s_ik for each row
};

/// The threshold θ. Heuristic: a larger one follows anisotropy better, but coarsens more slowly.
constexpr double usual_threshold = 0.15;

/// If more than `most_constrained` unknowns are in constraints, those are treated like any others.
Aggregates aggregate(const SplitMatrix<double>& a, const Buffer<double>& near_null, double threshold,
                     Index most_constrained = 0);

}  // namespace sscd::detail
