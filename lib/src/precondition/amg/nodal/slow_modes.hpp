#pragma once

// Finds the rotations of a solid from its matrix alone, as in adaptive smoothed aggregation (Brezina et al.
// 2004).
//
// A V-cycle that knows only the translations is slow on bending, in which each small part of the solid
// rotates. So PCG on Av = 0, from random starts, soon leaves little else. The Rayleigh–Ritz method then sorts
// these vectors by their energy. They are the paper's low-energy directions, used piece by piece.

#include <functional>

#include "precondition/ssor/ssor.hpp"

namespace sscd::detail {

/// For a smoother by nodes. Returns a block in the numbering of the sweeps, but not scaled. Its vectors have
/// unit energy, so the smoothest is the longest. `fragmentation` is that of the NodalHierarchy.
/// `poll` is called after each cycle, and may throw.
Buffer<double> slow_modes(const Ssor& smoother, CoarseCorrection& cycle, double fragmentation,
                          const std::function<void()>& poll);

}  // namespace sscd::detail
