#pragma once

// Checks of a Factor against dense arithmetic that owes nothing to the library.

#include <algorithm>
#include <cmath>

#include "common/checks.hpp"
#include "common/families.hpp"

namespace sscd::test {

struct DenseInverse {
  Dense inverse;
  double logdet = 0;
};

/// By Gauss–Jordan elimination with partial pivoting.
inline DenseInverse invert_densely(const Matrix& a) {
  const std::size_t n = a.size();
  Dense columns(2 * n, n);  // A above I; operations on columns turn that into I above A⁻¹
  const Vector entries = every_entry(a);
  for (std::size_t j = 0; j < n; ++j) {
    std::ranges::copy(std::span(entries).subspan(j * n, n), columns.column(j).begin());
    columns(n + j, j) = 1;
  }
  DenseInverse result{Dense(n, n)};
  for (std::size_t k = 0; k < n; ++k) {
    std::size_t best = k;
    for (std::size_t j = k; j < n; ++j)
      best = std::abs(columns(k, j)) > std::abs(columns(k, best)) ? j : best;
    if (best != k) std::ranges::swap_ranges(columns.column(k), columns.column(best));
    double* const own = columns.column(k).data();
    const double pivot = own[k];
    result.logdet += std::log(std::abs(pivot));
    for (std::size_t i = k; i < 2 * n; ++i) own[i] /= pivot;
    for (std::size_t j = 0; j < n; ++j) {
      double* const other = columns.column(j).data();
      const double multiple = j == k ? 0 : other[k];
      for (std::size_t i = k; multiple != 0 && i < 2 * n; ++i) other[i] -= multiple * own[i];
    }
  }
  for (std::size_t j = 0; j < n; ++j)
    std::ranges::copy(columns.column(j).last(n), result.inverse.column(j).begin());
  return result;
}

/// y = Lx or y = Lᵀx, for sparse columns L.
inline Vector times_columns(const Directions& l, const Vector& x, bool transposed) {
  Vector y(x.size());
  for (std::size_t j = 0; j < l.columns; ++j) {
    for (auto e = l.offsets[j]; e < l.offsets[j + 1]; ++e) {
      const std::size_t i = l.indices[e];
      EXPECT_GE(i, j);
      y[transposed ? j : i] += l.values[e] * x[transposed ? i : j];
    }
  }
  return y;
}

inline Vector solution(const Factor& factor, Vector b) {
  factor.solve(b, b);
  return b;
}

/// Tests (A + E)(p, p) = LDLᵀ on a random vector.
inline void expect_product_of_factors(const Matrix& a, const Factor& factor, double tolerance) {
  const std::span<const std::int32_t> p = factor.permutation();
  const Vector x = gallery::random_vector(a.size(), 7);
  const Vector added = factor.regularisation();
  const Vector product = times(a, x);
  Vector permuted(x.size());
  Vector expected(x.size());
  for (std::size_t k = 0; k < x.size(); ++k) {
    permuted[k] = x[p[k]];
    expected[k] = product[p[k]] + added[p[k]] * x[p[k]];
  }
  const Directions l = factor.l();
  Vector middle = times_columns(l, permuted, true);
  std::ranges::transform(middle, factor.d(), middle.begin(), std::multiplies());
  EXPECT_LT(distance(times_columns(l, middle, false), expected), tolerance);
}

/// Tests the determinant, and every selected entry of the inverse beside the largest in its row and column.
inline void expect_dense_results(const Matrix& a, const Factor& factor, double tolerance) {
  const DenseInverse dense = invert_densely(a);
  EXPECT_NEAR(factor.logdet(), dense.logdet, tolerance * static_cast<double>(a.size()));
  const Matrix z = factor.selected_inverse();
  ASSERT_TRUE(std::ranges::equal(z.columns(), a.columns()));
  const Vector diagonal = factor.inverse_diagonal();
  Vector size(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (const double value : dense.inverse.column(i)) size[i] = std::max(size[i], std::abs(value));
  }
  double worst = 0;
  for (std::size_t i = 0; i < a.size(); ++i) {
    worst = std::max(worst, std::abs(diagonal[i] - dense.inverse(i, i)) / size[i]);
    for (auto e = z.row_offsets()[i]; e < z.row_offsets()[i + 1]; ++e) {
      const std::size_t j = z.columns()[e];
      worst = std::max(worst, std::abs(z.values()[e] - dense.inverse(i, j)) / std::sqrt(size[i] * size[j]));
    }
  }
  EXPECT_LT(worst, tolerance);
}

}  // namespace sscd::test
