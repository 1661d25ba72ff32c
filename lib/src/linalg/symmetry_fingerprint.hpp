#pragma once

#include "linalg/csr.hpp"

namespace sscd::detail {

/// Whether the rows are sorted and the matrix equals its transpose bit for bit, as most do. One pass in order
/// tells that, where finding each entry's mirror image takes several times as long.
///
/// It compares the sums of a 64-bit hash over the two triangles, so it mistakes about one unsymmetric matrix
/// in 10¹⁹ for a symmetric one.
bool is_sorted_and_symmetric(const Csr& a);

}  // namespace sscd::detail
