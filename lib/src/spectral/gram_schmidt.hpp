#pragma once

// Block classical Gram–Schmidt with reorthogonalisation, on panels. Within a panel it uses SVQB (see
// svqb.hpp).

#include "spectral/panels.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {

/// Makes W orthonormal and orthogonal to the orthonormal basis V, and returns the C with W_old = [V W]·C.
/// Dependent columns are replaced by random ones, so there must be room for eight more directions. Columns of
/// zeros in V are ignored. Most of W should lie in the last `near` panels, which are then taken first.
Dense orthonormalise(std::span<Panel* const> basis, std::size_t near, Panel& w, std::size_t rows,
                     const RandomStream& random);

/// Fills a panel with numbers that are uniform on (−1/2, 1/2).
void fill_random_panel(const RandomStream& random, std::size_t rows, Panel& panel);

}  // namespace sscd::detail
