#pragma once

// What the tests of the kernels share: an awkward matrix, and the kernels' own draws as plain vectors.

#include <numeric>

#include "stochastic/kernels/stochastic_descent.hpp"
#include "support.hpp"

namespace sscd::test {

inline double inner(std::span<const double> x, std::span<const double> y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

// The kernels' draws, made one at a time.
inline auto drawn_from(const detail::Distribution& distribution, detail::DescentParameters parameters,
                       const Dense& others) {
  return [&distribution, parameters, &others](std::uint64_t draw) {
    detail::Strata strata(parameters.tau);
    strata.toss(detail::RandomStream(parameters.seed, detail::strata_stream), draw / parameters.tau);
    detail::Draws draws(parameters.tau);
    const std::size_t place = draw % parameters.tau;
    const auto other = distribution.draw(detail::RandomStream(parameters.seed, detail::draw_stream),
                                         draw - place, place, place + 1, draws, &strata);
    Vector s(distribution.system().size());
    if (other.empty()) s[draws.rows[place]] = 1;
    if (other.size() == 1) std::ranges::copy(others.column(other[0].direction), s.begin());
    return s;
  };
}

// In two calls of unequal length.
inline Vector descend_from_zero(detail::StochasticDescent& descent, const Vector& b, std::size_t iterations) {
  const Options options;
  detail::Monitor monitor(options);
  Vector x(b.size());
  descent.start(b, x);
  descent.advance(0, iterations / 3, x, monitor);
  descent.advance(iterations / 3, iterations - iterations / 3, x, monitor);
  return x;
}

// An arrow: row 0 is full, and the others have lengths from 2 upwards.
inline Matrix ragged_matrix(detail::Index n) {
  std::vector<detail::Index> rows;
  std::vector<detail::Index> columns;
  Vector values;
  for (detail::Index i = 0; i < n; ++i) {
    for (detail::Index j = 0; j <= i; ++j) {
      if (j != 0 && j != i && (i > 60 || i + j < 60)) continue;
      rows.push_back(i);
      columns.push_back(j);
      values.push_back(i == j ? (i == 0 ? n : 61 + i % 7) : std::sin(i + 3.0 * j));
    }
  }
  return Matrix::from_triplets(n, rows, columns, values, Triangles::one);
}

}  // namespace sscd::test
