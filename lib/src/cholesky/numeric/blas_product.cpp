#include "cholesky/numeric/blas_product.hpp"

#include <algorithm>

#include "linalg/dense/gemm.hpp"

namespace sscd::detail {
namespace {

bool is_one_run(std::span<const Index> places) { return places.back() - places.front() < std::ssize(places); }

}  // namespace

template <class T>
void subtract_by_blas(const ScatteredProduct<T>& product, Buffer<T>& scratch) {
  const ScatteredProduct<T>& p = product;
  const std::size_t n = p.columns.size();
  const auto stride = static_cast<std::size_t>(p.stride);
  const auto depth = static_cast<std::size_t>(p.depth);
  const Operand<T> b{p.b, stride, true};
  if (is_one_run(p.rows) && is_one_run(p.columns)) {
    T* const c = p.c + p.columns[0] * p.c_stride + p.rows[0];
    return gemm<T>(
        {p.rows.size(), n, depth, -p.sign, {p.a, stride}, b, c, static_cast<std::size_t>(p.c_stride)});
  }
  constexpr std::size_t most_rows = 384;  // heuristic: their product stays in the second-level cache
  const std::size_t pieces = (p.rows.size() + most_rows - 1) / most_rows;
  const std::size_t step = (p.rows.size() + pieces - 1) / pieces;
  scratch.resize(std::max(scratch.size(), most_rows * n));
  for (std::size_t first = 0; first < p.rows.size(); first += step) {
    const std::span<const Index> rows = p.rows.subspan(first, std::min(step, p.rows.size() - first));
    const std::size_t m = rows.size();
    gemm<T>({m, n, depth, -p.sign, {p.a + first, stride}, b, scratch.data(), m, true});
    for (std::size_t j = 0; j < n; ++j) {
      T* const to = p.c + p.columns[j] * p.c_stride;
      const T* const from = scratch.data() + j * m;
      for (std::size_t i = 0; i < m; ++i) to[rows[i]] += from[i];
    }
  }
}

template void subtract_by_blas(const ScatteredProduct<float>&, Buffer<float>&);
template void subtract_by_blas(const ScatteredProduct<double>&, Buffer<double>&);

}  // namespace sscd::detail
