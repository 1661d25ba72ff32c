#pragma once

// The tentative prolongator T of smoothed aggregation (Vaněk, Mandel and Brezina 1996), for one near-null
// vector v. Column J is v on aggregate J, divided by its norm there. Those norms are the next level's
// near-null vector c, so on the aggregated unknowns
//
//     T·c = v,  TᵀT = I.

#include "precondition/amg/aggregation.hpp"

namespace sscd::detail {

/// c.
Buffer<double> norms_on_aggregates(const Buffer<double>& v, const Aggregates& aggregates);

Csr32<float> tentative_prolongator(const Buffer<double>& v, const Aggregates& aggregates,
                                   const Buffer<double>& norms);

}  // namespace sscd::detail
