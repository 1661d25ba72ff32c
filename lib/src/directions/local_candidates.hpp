#pragma once

#include <sscd/dense.hpp>

#include <vector>

#include "core/triangles.hpp"

namespace sscd::detail {

/// Each candidate multiplies the size of every level below.
constexpr std::size_t most_candidates = 12;

/// Vectors of low energy, which every level must be able to represent, and the unknowns that belong together.
struct Candidates {
  [[nodiscard]] bool scalar() const { return vectors.size() == 1; }

  std::vector<Buffer<double>> vectors;
  Buffer<Index> node;  ///< unless scalar: each unknown's node
  Index nodes = 0;
};

/// The share of the couplings' weight that is positive, in a sample of rows. Diffusion has none.
double positive_share(const Triangles<double>& a);

/// How many candidates a matrix needs: the number of consecutive unknowns that share their neighbours, as
/// those of one mesh node do. It is 1 if none do.
int node_size(const Csr& a, double positive_share);

/// Candidates for `swept`, which is `a` times `scale` on both sides: the given directions, or else one for
/// each unknown of a node, found by relaxing Av = 0 from whichever start proves smoothest.
Candidates find_candidates(const Csr& a, std::span<const double> scale, const Triangles<double>& swept,
                           const Directions& given);

/// Sweeps forwards and backwards over Av = 0. Returns the mean relative change in the second sweep.
double relax(const Triangles<double>& a, Buffer<double>& v);

}  // namespace sscd::detail
