#pragma once

// Symmetric positive definite test matrices. The same arguments give the same matrix; bad ones throw Error.

#include <sscd/dense.hpp>
#include <sscd/matrix.hpp>

#include <cstddef>
#include <cstdint>
#include <vector>

namespace sscd::gallery {

/// Diffusion on a grid with fixed boundary values: the 3-, 5- or 7-point stencil for one, two or three sizes.
/// The last axis runs fastest. Each axis has its own conductivity, or 1 if none are given.
Matrix grid(const std::vector<std::size_t>& sizes, const std::vector<double>& conductivities = {});

/// The Laplacian of a random graph of weakly coupled groups, plus shift·I. A vertex has about ten neighbours
/// in its own group, and a group has a few light edges to others, so there is one small eigenvalue for each
/// group.
Matrix communities(std::size_t n, std::size_t groups, std::uint64_t seed = 0, double shift = 1e-6);

/// `count` eigenvalues, evenly spaced from `low` to `high`.
struct Cluster {
  std::size_t count = 0;
  double low = 1;
  double high = 1;
};

/// The eigenvalues of all the clusters, increasing.
std::vector<double> clustered(const std::vector<Cluster>& clusters);

/// A matrix with its eigendecomposition.
struct KnownSpectrum {
  Matrix matrix;
  std::vector<double> eigenvalues;  ///< increasing
  Directions eigenvectors;          ///< sparse and orthonormal, in the same order

  /// The eigenvectors of the `count` smallest eigenvalues.
  [[nodiscard]] Directions smallest(std::size_t count) const;
};

/// A matrix with these eigenvalues: their diagonal matrix, turned by random plane rotations until it has
/// about `entries` entries. With n² or more it is dense and thoroughly mixed.
KnownSpectrum with_spectrum(std::vector<double> eigenvalues, std::size_t entries, std::uint64_t seed = 0);

/// n independent standard normal numbers, unrelated to those that a Solver draws from the same seed.
std::vector<double> random_vector(std::size_t n, std::uint64_t seed = 0);

}  // namespace sscd::gallery
