#pragma once

// Cuts the graph of a matrix at its weak couplings, by Kruskal's algorithm (Kruskal 1956) with a rule of our
// own. The edges are taken by falling weight |A_ij|. A region's peak is the heaviest edge in it, and its hold
// is its largest row sum, which acts as a spring to the ground.
//
// An edge joins two regions unless it is weak beside the peak of one, and the other would not follow that one
// when it moves. That is so if the edge is also weak beside the other's peak or hold, or if the other's hold
// exceeds both the edge and the first region's hold. So a slope of ever lighter edges joins the region above
// it, two regions stay apart however gradually the weights fall between them, and a body is parted from the
// supports to which it is weakly coupled.

#include "linalg/components.hpp"

namespace sscd::detail {

/// Every unknown is in a region. An edge is weak beside a peak if it is under `threshold` times that.
/// `heaviest` is a bound on the weights. Rows must be sorted and hold their diagonal entries.
Components strong_regions(const Csr& a, double heaviest, double threshold);

}  // namespace sscd::detail
