#pragma once

// The part of the null space that shows in the graph. If every row of a connected component sums to zero, as
// in a graph Laplacian or a Neumann problem, then the vector that is 1 on that component is a null vector.

#include "linalg/system.hpp"

namespace sscd::detail {

/// A row's sum, beside the rounding errors of its entries.
enum class RowSum : char { zero, zero_in_single, nonzero };

/// Sets System::null_components and System::rounding_energy, and corrects System::a for the latter.
/// If there are none, it may set System::grounded_rows. Those that are there already spare it the search, as
/// long as their sums are still not zero; they must be cleared if the matrix stores a zero.
void find_null_components(System& system, Buffer<RowSum> sums);

}  // namespace sscd::detail
