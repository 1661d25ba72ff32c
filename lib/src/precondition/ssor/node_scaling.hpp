#pragma once

// The block-diagonal scaling S of a system's nodes (unit_scaling.hpp), and its products with vectors. Columns
// are stored one after another in the system's numbering, and a block row by row in that of the sweeps, with
// padded nodes.

#include "linalg/block.hpp"
#include "linalg/system.hpp"
#include "precondition/ssor/node_layout.hpp"
#include "precondition/ssor/schedule.hpp"

namespace sscd::detail {

struct NodeScaling {
  Buffer<double> blocks;  ///< of S, in the order of the sweeps
  Buffer<double> noise;   ///< the rounding errors of the diagonal of SASᵀ
};

/// Throws Halt if a diagonal block is indefinite.
NodeScaling node_scaling(const System& system, const NodeLayout& layout, const Schedule& schedule);

/// block = S·columns, with zeros in any spare lanes.
void scale_nodes_into_block(const NodeScaling& scaling, const NodeLayout& layout, const Schedule& schedule,
                            std::span<const double> columns, int width, double* block);

/// x ← x + factor·Sᵀ·block for each lane whose x is not null. With `overwrite`, x starts at 0.
void add_scaled_nodes(const NodeScaling& scaling, const NodeLayout& layout, const Schedule& schedule,
                      const double* block, int width, const Lanes& factor, std::span<double* const> x,
                      bool overwrite);

}  // namespace sscd::detail
