#pragma once

// A block multicolour ordering, in which threads can share a Gauss–Seidel sweep without changing its result.
//
// The rows are cut into blocks, by the matrix alone, and coloured so that no row is adjacent to a row of the
// same colour in another block. Where the numbering has locality, one colour holds the blocks' interiors and
// a few others their borders; where it has none, this is close to a plain greedy colouring. The variant is
// our own: Iwashita, Nakashima and Takahashi (2012) colour whole blocks instead.
//
// SSOR suffers from each layer of a mesh that is swept before both of the layers beside it, or after both. A
// border makes two such layers if its blocks are swept the same way, but only one if they are swept in
// opposite directions, as in van der Vorst's orderings (Barrett et al. 1994). So every other block runs
// backwards.

#include "precondition/ssor/schedule.hpp"

namespace sscd::detail {

// If `node_size` is above 1, `a` is the graph of the nodes.

/// For the caller's matrix, with sorted rows. A poor numbering is replaced by a breadth-first one.
Schedule make_schedule(const Csr& a, int node_size = 1);

/// For a coarse level, whose rows may be unsorted. Its blocks are cut from the numbering that it has.
Schedule make_coarse_schedule(const Csr& a, int node_size = 1);

}  // namespace sscd::detail
