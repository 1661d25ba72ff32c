#pragma once

// Block Lanczos (Golub and Underwood 1977; with shift-invert, Grimes, Lewis and Simon 1994) on panels of
// eight vectors, with full reorthogonalisation. Each step extends
//
//     C·V = V·T + W·R·Eᵀ,  T = VᵀCV,
//
// by one panel, where E picks the last one. A Ritz pair (θ, Vs) of T thus has the residual ‖R·Eᵀs‖. Once the
// basis is full, a thick restart (Wu and Simon 2000) shrinks it to the best Ritz vectors.

#include "spectral/lanczos_run.hpp"

namespace sscd::detail {

/// The vectors that the basis holds in a search for `count` pairs, unless that proves slow. The space must
/// have room for these and one more panel.
std::size_t block_lanczos_basis(std::size_t count);

/// Returns its best pairs if it reaches a limit.
LanczosPairs block_lanczos(const LanczosTask& task);

}  // namespace sscd::detail
