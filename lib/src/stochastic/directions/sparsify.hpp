#pragma once

// Drops the small entries of localised eigenvectors, so that steps along them are cheap. Such eigenvectors
// arise where a matrix has a few weakly held regions. The rule for dropping is our own.

#include <sscd/dense.hpp>

#include <cstddef>
#include <optional>
#include <span>

namespace sscd::detail {

/// The first dense directions as sparse ones, if nearly all the entries of each can be dropped for about 1%
/// of its energy at most. `energies` holds uᵀAu for each of them, and `scale` holds 1/√A_ii.
std::optional<Directions> sparsified(std::span<const double> scale, const Directions& dense,
                                     std::span<const double> energies);

}  // namespace sscd::detail
