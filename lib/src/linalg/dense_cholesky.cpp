#include "linalg/dense_cholesky.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense/gemm.hpp"
#include "support/simd.hpp"

namespace sscd::detail {
namespace {

// The factor and the inverse are both made a block of columns at a time. One matrix product brings in all
// the earlier columns, and plain loops finish the block. Heuristic: a wider one leaves more to those loops.
constexpr std::size_t cholesky_block = 32;

// Subtracts from the rows [begin, end) of X's column j the sum of X(:, k)·L(j, k) over first ≤ k < j.
void subtract_earlier_columns(Dense& x, const Dense& l, std::size_t first, std::size_t j, std::size_t begin,
                              std::size_t end) {
  vectorised([&] {
    double* const column = &x(0, j);
    for (std::size_t k = first; k < j; ++k) {
      const double* const earlier = &x(0, k);
      const double factor = l(j, k);
#pragma omp simd
      for (std::size_t i = begin; i < end; ++i) column[i] -= earlier[i] * factor;
    }
  });
}

// The upper triangular X with XLᵀ = I.
Dense transposed_inverse(const Dense& l) {
  const std::size_t n = l.rows;
  Dense x(n, n);
  for (std::size_t first = 0; first < n; first += cholesky_block) {
    const std::size_t count = std::min(cholesky_block, n - first);
    // X is zero below its diagonal, so each run of rows needs only the columns from its own first one on.
    for (std::size_t row = 0; row < first; row += 4 * cholesky_block) {
      gemm<double>({std::min(4 * cholesky_block, first - row),
                    count,
                    first - row,
                    -1,
                    {&x(row, row), n},
                    {&l.values[row * n + first], n, true},
                    &x(row, first),
                    n});
    }
    for (std::size_t j = first; j < first + count; ++j) {
      x(j, j) = 1;
      subtract_earlier_columns(x, l, first, j, 0, j);
      const double inverse = 1 / l(j, j);
      for (double& entry : x.column(j).first(j + 1)) entry *= inverse;
    }
  }
  return x;
}

}  // namespace

std::optional<Dense> dense_cholesky(Dense a) {
  const std::size_t n = a.rows;
  for (std::size_t first = 0; first < n; first += cholesky_block) {
    const std::size_t count = std::min(cholesky_block, n - first);
    const double* const done = &a(first, 0);
    gemm<double>({n - first, count, first, -1, {done, n}, {done, n, true}, &a(first, first), n});
    for (std::size_t j = first; j < first + count; ++j) {
      subtract_earlier_columns(a, a, first, j, j, n);
      if (!(a(j, j) > 0) || std::isinf(a(j, j))) return std::nullopt;
      const double root = std::sqrt(a(j, j));
      for (double& entry : a.column(j).subspan(j + 1)) entry *= 1 / root;
      a(j, j) = root;
      std::fill_n(&a(0, j), j, 0);
    }
  }
  return a;
}

void dense_cholesky_solve(const Dense& l, std::span<double> x) {
  const std::size_t n = l.rows;
  for (std::size_t j = 0; j < n; ++j) {
    const double solved = x[j] /= l(j, j);
    for (std::size_t i = j + 1; i < n; ++i) x[i] -= l(i, j) * solved;
  }
  for (std::size_t j = n; j-- > 0;) {
    double rest = x[j];
    for (std::size_t i = j + 1; i < n; ++i) rest -= l(i, j) * x[i];
    x[j] = rest / l(j, j);
  }
}

// (LLᵀ)⁻¹ = XXᵀ for X = L⁻ᵀ. The upper triangle is computed, and then mirrored.
Dense dense_cholesky_inverse(Dense l) {
  const std::size_t n = l.rows;
  Dense x = transposed_inverse(l);
  for (std::size_t first = 0; first < n; first += cholesky_block) {
    const std::size_t count = std::min(cholesky_block, n - first);
    gemm<double>({first + count,
                  count,
                  n - first,
                  1,
                  {&x(0, first), n},
                  {&x(first, first), n, true},
                  &l(0, first),
                  n,
                  true});
  }
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = 0; i < j; ++i) l(j, i) = l(i, j);
  }
  return l;
}

}  // namespace sscd::detail
