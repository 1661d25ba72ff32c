// The eigenpairs of a dense symmetric matrix. Householder reflections H_k = I − u_k u_kᵀ reduce it to the
// tridiagonal T = QᵀAQ, with Q = H₀H₁… (Golub and Van Loan 2013, section 8.3). If Z holds the eigenvectors of
// T, then QZ holds those of A.

#include <algorithm>
#include <cmath>

#include "linalg/dense/gemm.hpp"
#include "linalg/dense/tridiagonal.hpp"
#include "linalg/dense_algebra.hpp"
#include "linalg/magnitude.hpp"
#include "linalg/vector.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Replaces x by the u whose reflection maps x to βe₁, and returns β. The entries of x are at most about 1.
double make_reflection(std::span<double> x) {
  constexpr double negligible_square = 1e-280;  // a smaller sum may have lost digits to underflow
  double rest = 0;
  for (const double entry : x.subspan(1)) rest += entry * entry;
  if (rest < negligible_square) {
    const double beta = x[0];
    std::ranges::fill(x, 0);
    return beta;
  }
  const double beta = -std::copysign(std::sqrt(x[0] * x[0] + rest), x[0]);
  x[0] -= beta;
  const double scale = 1 / std::sqrt(-beta * x[0]);  // which makes uᵀu = 2
  for (double& entry : x) entry *= scale;
  return beta;
}

// One pass over the lower triangle of A from column `first` on, which does A −= uwᵀ + wuᵀ and then y += Av.
void update_and_multiply(Dense& a, std::size_t first, const double* u, const double* w, const double* v,
                         double* y) {
  const std::size_t n = a.rows;
  for (std::size_t j = first; j < n; ++j) {
    double* const column = &a(0, j);
    const double uj = u[j];
    const double wj = w[j];
    const double vj = v[j];
    column[j] -= 2 * uj * wj;
    double sum = column[j] * vj;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = j + 1; i < n; ++i) {
      column[i] -= u[i] * wj + w[i] * uj;
      y[i] += column[i] * vj;
      sum += column[i] * v[i];
    }
    y[j] += sum;
  }
}

// Returns the eigenpairs of T, and leaves u_k in column k of A. With y = Au and w = y − (uᵀy/2)u, one step is
// HAH = A − uwᵀ − wuᵀ. That update waits for the pass which makes the next step's y.
DenseEigen solve_tridiagonal_form(Dense& a, std::size_t vectors) {
  const std::size_t n = a.rows;
  std::vector<double> diagonal(n);
  std::vector<double> subdiagonal(n);
  std::vector<double> w(n);
  std::vector<double> y(n);
  const std::vector<double> none(n);
  for (std::size_t k = 0; k < n; ++k) {
    const double* const u = k > 0 ? &a(0, k - 1) : none.data();
    const std::span<double> v = a.column(k);
    for (std::size_t i = k; i < n; ++i) v[i] -= u[i] * w[k] + w[i] * u[k];
    diagonal[k] = v[k];
    std::ranges::fill(v.first(k + 1), 0);
    if (k + 1 == n) break;
    subdiagonal[k] = make_reflection(v.subspan(k + 1));
    std::ranges::fill(y, 0);
    vectorised([&] { update_and_multiply(a, k + 1, u, w.data(), v.data(), y.data()); });
    const double half_product = dot(v, y) / 2;
    for (std::size_t i = k + 1; i < n; ++i) w[i] = y[i] - half_product * v[i];
  }
  return tridiagonal_eigen(std::move(diagonal), std::move(subdiagonal), vectors);
}

// Z ← QZ. The product of a block of reflections is I − WUᵀ (Bischof and Van Loan 1987), in which column j of
// W is u_j less the sum of w_i·u_iᵀu_j over i < j.
void apply_reflections(const Dense& reflections, Dense& z) {
  constexpr std::size_t block = 32;  // heuristic: enough for matrix products to run near their full speed
  const std::size_t n = z.rows;
  for (std::size_t first = (n - 1) / block * block; first < n; first -= block) {
    const std::size_t count = std::min(block, n - first);
    const std::size_t height = n - first;  // the rows above are zero in these u
    const double* const u = reflections.values.data() + first * n + first;
    const Operand<double> u_transposed{u, n, true};
    Dense overlaps(count, count);
    gemm<double>({count, count, height, 1, u_transposed, {u, n}, overlaps.values.data(), count});
    Dense w(height, count);
    vectorised([&] {
      for (std::size_t j = 0; j < count; ++j) {
        std::copy_n(u + j * n, height, &w(0, j));
        for (std::size_t i = 0; i < j; ++i) {
          const double overlap = overlaps(i, j);
#pragma omp simd
          for (std::size_t r = 0; r < height; ++r) w(r, j) -= overlap * w(r, i);
        }
      }
    });
    for_ranges(
        z.columns, static_cast<std::int64_t>(height * z.columns / 4),
        [&](std::size_t begin, std::size_t end) {
          Buffer<double> parts(count * (end - begin));
          double* const target = &z(first, begin);
          gemm<double>({count, end - begin, height, 1, u_transposed, {target, n}, parts.data(), count, true});
          gemm<double>(
              {height, end - begin, count, -1, {w.values.data(), height}, {parts.data(), count}, target, n});
        });
  }
}

}  // namespace

DenseEigen symmetric_eigen(Dense a, std::size_t most_vectors) {
  if (a.rows == 0) return {{}, std::move(a)};
  for (std::size_t j = 0; j < a.rows; ++j) std::fill_n(&a(0, j), j, 0);
  // A is scaled by a power of two to entries of about 1, so that their squares stay in range.
  const double largest = largest_magnitude(a.values);
  const int exponent = std::isfinite(largest) && largest > 0 ? std::ilogb(largest) : 0;
  scale_exactly(a.values, -exponent, false, a.values);

  DenseEigen result = solve_tridiagonal_form(a, std::min(most_vectors, a.rows));
  if (most_vectors > 0) apply_reflections(a, result.vectors);
  scale_exactly(result.values, exponent, false, result.values);
  return result;
}

}  // namespace sscd::detail
