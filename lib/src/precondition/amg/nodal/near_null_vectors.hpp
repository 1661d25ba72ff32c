#pragma once

// Several near-null vectors, and the three sources of those on the finest level.

#include <sscd/dense.hpp>

#include "precondition/amg/near_null_space.hpp"
#include "precondition/ssor/ssor.hpp"

namespace sscd::detail {

struct NearNullSpace {
  int count = 0;
  int required = 0;       ///< the first so many; of the others, each aggregate takes what matters most there
  Buffer<double> values;  ///< row by row, in the numbering and scaling of the level
};

NearNullSpace given_vectors(const Ssor& smoother, const Directions& given);

/// The translations and rotations of a solid. `coordinates` has a row for each node or for each unknown.
NearNullSpace rigid_body_modes(const Ssor& smoother, const Dense& coordinates);

/// A constant for each unknown of a node, and then the vectors of a block, which may be empty. That block is
/// in the numbering of the sweeps, but is not scaled.
NearNullSpace constants_and(std::span<const double> block, const Ssor& smoother,
                            const ConstantStart& constant);

}  // namespace sscd::detail
