#pragma once

// Lanczos with locking and deflation (compare Lehoucq and Sorensen 1996). One run finds only as many copies
// of a repeated eigenvalue as it iterates on vectors, and only eigenvalues within a few orders of magnitude.
// So its pairs are locked, and new runs follow from new random starts in their complement, until none can be
// missing.

#include "spectral/lanczos_run.hpp"

namespace sscd::detail {

/// The vectors that a run iterates on: one for Spectra's Lanczos, or a panel for block Lanczos.
enum class LanczosKind { single_vector, block };

struct LanczosResult {
  RitzPairs pairs;
  /// Whether no run met a limit. If one did, eigenvalues may be missing even if the pairs have converged.
  bool finished = false;
};

/// Shift-invert may be given known eigenvectors with the eigenvalue 0, which it locks at once.
LanczosResult deflated_lanczos(Transformation& transformation, LanczosKind kind, LanczosLimits limits,
                               const Dense& null_vectors = {});

}  // namespace sscd::detail
