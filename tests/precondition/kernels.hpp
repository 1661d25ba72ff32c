#pragma once

// Matrices that reach every path of the sweeps, and a plain product to check the tuned kernels against.

#include "common/systems.hpp"
#include "linalg/prepare.hpp"
#include "precondition/ssor/block_colouring.hpp"
#include "precondition/ssor/split_matrix.hpp"

namespace sscd::test {

using detail::Index;

inline Matrix shuffled_grid() {
  return transformed(
      gallery::grid({120, 120}), [](std::size_t, std::size_t, double v) { return v; },
      random_permutation(14400, 1));
}

inline std::vector<Matrix> kernel_matrices() {
  return {gallery::grid({130, 110}),
          gallery::grid({20, 21, 22}),
          shuffled_grid(),
          hubs(12000),
          gallery::communities(12000, 3),
          truss(60, 40).matrix,
          lattice({20, 7, 6}).matrix,
          gallery::with_spectrum(gallery::clustered({{400, 1, 9}}), 160000).matrix};
}

inline detail::SplitMatrix<double> split_of(const detail::System& system) {
  return detail::split(*system.a, system.scale, detail::make_schedule(*system.a));
}

// y += Mx for a block, entry by entry. `reversed` says that M is stored last row first, as U is.
template <class Rows>
void add_plain_product(const Rows& m, bool reversed, const Vector& x, Vector& y, int width = 1) {
  for (Index i = 0; i < m.rows; ++i) {
    const std::size_t row = reversed ? m.rows - 1 - i : i;
    detail::for_row(m, i, [&](Index j, double value) {
      for (int lane = 0; lane < width; ++lane) y[row * width + lane] += value * x[j * width + lane];
    });
  }
}

}  // namespace sscd::test
