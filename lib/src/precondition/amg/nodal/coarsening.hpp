#pragma once

// The symbolic part of one step of smoothed aggregation by nodes: the aggregates, and the patterns of the
// matrices that the step makes. It can serve again for other near-null vectors, or for values close to these.
//
// Whole nodes are aggregated, with the Frobenius norm of the block between two nodes as their strength of
// connection (Vaněk, Mandel and Brezina 1996).

#include <optional>

#include "linalg/components.hpp"
#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

/// Aggregates are the nodes of the coarse level, and are numbered in the order of its sweeps. The matrices
/// here are patterns of nodes, whose values mean nothing.
struct Coarsening {
  Buffer<Index> aggregate_of;        ///< for each fine node, or -1 if the smoother alone removes its error
  Csr32<float> members;              ///< the fine nodes of each aggregate
  Buffer<std::uint8_t> is_smoothed;  ///< for each fine node; if not, its rows of P are those of T
  double damping = 0;                ///< ω in P = (I − ωA)T
  Csr32<float> p;
  Csr32<float> p_transposed;
  Csr32<float> q;  ///< LP
  SplitMatrix<double> coarse;
  Components parts;  ///< of the coarse nodes, if the solid has hinges (rigid_parts.hpp)
};

/// For fine and coarse nodes of up to these sizes. Nothing if the matrix does not coarsen. `above` is the
/// step that has made A, or null on the finest level.
std::optional<Coarsening> plan_coarsening(const SplitMatrix<double>& a, BlockShape sizes,
                                          const Coarsening* above = nullptr);

}  // namespace sscd::detail
