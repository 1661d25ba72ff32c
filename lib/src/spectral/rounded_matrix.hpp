#pragma once

// A matrix in single precision, for polynomials of it that act on blocks of random vectors. A row of such a
// block takes one cache line or half of one, so its product costs little more than that of one vector.

#include <algorithm>
#include <cstddef>
#include <span>

#include "linalg/block.hpp"
#include "linalg/csr.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {

/// The Gershgorin bound max_i Σ_j |A_ij|, which no eigenvalue exceeds.
double gershgorin_bound(const Csr& a);

/// A = norm·rows, to single precision.
struct RoundedMatrix {
  explicit RoundedMatrix(const Csr& a);

  double norm;  ///< the Gershgorin bound
  Sparse<float, Offset> rows;
};

/// start − A_i·X, for a block X that is stored row by row. It fetches the rows of X for later entries, which
/// on a graph without locality nearly halves the time.
template <class Real, int Width>
BlockRow<Real, Width> subtract_product(BlockRow<Real, Width> start, SparseView<Real, Offset> a,
                                       Offset entries, std::size_t i, const Real* x) {
  using Row = BlockRow<Real, Width>;
  constexpr Offset ahead = 64;  // heuristic: in entries
  const auto term = [&](Offset e, Offset distance) {
    __builtin_prefetch(x + std::ptrdiff_t{a.columns[e + distance]} * Width);
    return a.values[e] * Row::load(x, a.columns[e]);
  };
  const Offset end = a.offsets[i + 1];
  const Offset distance = std::min(ahead, entries - end);
  Row second;  // one running sum would wait for each addition in turn
  Offset e = a.offsets[i];
  for (; e + 1 < end; e = opaque(e + 2)) {
    start = start - term(e, distance);
    second += term(e + 1, distance);
  }
  if (e < end) start = start - term(e, distance);
  return start - second;
}

/// Fills a block with independent numbers, uniform on (−1/2, 1/2). Its size is a multiple of four.
void fill_random(const RandomStream& stream, std::span<float> block);

}  // namespace sscd::detail
