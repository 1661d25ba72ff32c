#pragma once

// The eigenvectors of sscd, msscd and asscd as directions, and their number k, which the paper takes as
// given.

#include "stochastic/spectral_choice.hpp"

namespace sscd::detail {

/// The k smallest eigenvectors, with the optimal weights α = 1 and β_i = λ_{k+1} − λ_i. Without Options::k,
/// it takes the k with the least predicted cost, set-up included.
SpectralChoice choose_eigenvectors(const RandomSetUp& set_up);

}  // namespace sscd::detail
