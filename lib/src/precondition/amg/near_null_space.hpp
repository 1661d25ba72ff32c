#pragma once

// The near-null space of smoothed aggregation: vectors v with Av ≈ 0, which the smoother hardly reduces and
// every coarse level must therefore represent (Vaněk, Mandel and Brezina 1996). Unless the caller gives them,
// they start as constants. The test that chooses that start is our own.

#include <sscd/options.hpp>

#include "linalg/system.hpp"
#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

/// A vector of the system's unknowns that is constant, in whichever sense brings it closest to a null vector.
struct ConstantStart {
  [[nodiscard]] double operator[](std::size_t row) const { return values.empty() ? 1 : values[row]; }

  Buffer<double> values;  ///< empty for a vector of ones
  bool is_rough = false;  ///< whether it is still far from a null vector
};
ConstantStart constant_start(const System& system, int unknowns_per_node);

/// The one near-null vector of a scalar equation, in the numbering and scaling of `split_a`: the given one,
/// if there is one, or else a constant. Gauss–Seidel sweeps on Av = 0 improve it.
Buffer<double> near_null_vector(const System& system, const SplitMatrix<double>& split_a,
                                const Directions* given);

}  // namespace sscd::detail
