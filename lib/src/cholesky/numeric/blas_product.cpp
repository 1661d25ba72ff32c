#include "cholesky/numeric/blas_product.hpp"

#include <algorithm>

#include "linalg/lapack.hpp"

namespace sscd::detail {
namespace {

// C ← βC − A·Bᵀ for m rows of A and n of B.
template <class T>
void gemm(int m, int n, int k, const T* a, const T* b, int stride, T beta, T* c, int c_stride) {
  const T minus_one = -1;
  if constexpr (std::is_same_v<T, float>) {
    sgemm_("N", "T", &m, &n, &k, &minus_one, a, &stride, b, &stride, &beta, c, &c_stride, 1, 1);
  } else {
    dgemm_("N", "T", &m, &n, &k, &minus_one, a, &stride, b, &stride, &beta, c, &c_stride, 1, 1);
  }
}

bool is_one_run(std::span<const Index> places) { return places.back() - places.front() < std::ssize(places); }

}  // namespace

template <class T>
void subtract_by_blas(const ScatteredProduct<T>& product, Buffer<T>& scratch) {
  const ScatteredProduct<T>& p = product;
  const auto n = static_cast<int>(p.columns.size());
  const auto stride = static_cast<int>(p.stride);
  if (is_one_run(p.rows) && is_one_run(p.columns)) {
    return gemm<T>(static_cast<int>(p.rows.size()), n, p.depth, p.a, p.b, stride, 1,
                   p.c + p.columns[0] * p.c_stride + p.rows[0], static_cast<int>(p.c_stride));
  }
  constexpr std::size_t most_rows = 384;  // heuristic: their product stays in the second-level cache
  const std::size_t pieces = (p.rows.size() + most_rows - 1) / most_rows;
  const std::size_t step = (p.rows.size() + pieces - 1) / pieces;
  scratch.resize(std::max(scratch.size(), most_rows * n));
  for (std::size_t first = 0; first < p.rows.size(); first += step) {
    const std::span<const Index> rows = p.rows.subspan(first, std::min(step, p.rows.size() - first));
    const auto m = static_cast<int>(rows.size());
    gemm<T>(m, n, p.depth, p.a + first, p.b, stride, 0, scratch.data(), m);
    for (int j = 0; j < n; ++j) {
      T* const to = p.c + p.columns[j] * p.c_stride;
      const T* const from = scratch.data() + j * m;
      for (int i = 0; i < m; ++i) to[rows[i]] += from[i];
    }
  }
}

template void subtract_by_blas(const ScatteredProduct<float>&, Buffer<float>&);
template void subtract_by_blas(const ScatteredProduct<double>&, Buffer<double>&);

}  // namespace sscd::detail
