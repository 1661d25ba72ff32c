#pragma once

// The parts of a plane solid that meet only at hinges, or through far softer material.
//
// Where stiff elements touch at one corner, each side can turn about it at next to no cost. An aggregate that
// spanned the hinge could only move as one rigid body, so the aggregates of every level must stay within one
// part. A node is a hinge if its stiff neighbours fall into groups with no stiff connection between them. The
// test is our own.

#include "linalg/components.hpp"
#include "precondition/ssor/split_matrix.hpp"

namespace sscd::detail {

/// `graph` holds minus the norm of each block. A hinge joins one of the parts that meet there. The result is
/// empty if there is no hinge.
Components rigid_parts(const SplitMatrix<double>& graph);

/// The graph with zeros for the connections between different parts.
SplitMatrix<double> within_parts(SplitMatrix<double> graph, const Components& parts);

}  // namespace sscd::detail
