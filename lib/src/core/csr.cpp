#include "core/csr.hpp"

#include <algorithm>
#include <numeric>

#include "core/parallel.hpp"

namespace sscd::detail {

void multiply(const Csr& a, std::span<const double> x, std::span<double> y) {
  for_ranges_simd(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      double sum = 0;
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) sum += a.values[e] * x[a.columns[e]];
      y[i] = sum;
    }
  });
}

Csr scaled(const Csr& a, std::span<const double> scale) {
  Csr result{a.rows, a.cols, a.offsets, Buffer<Index>(a.entries()), Buffer<double>(a.entries())};
  for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
        const auto [low, high] = std::minmax(scale[i], scale[a.columns[e]]);
        result.columns[e] = a.columns[e];
        result.values[e] = a.values[e] * low * high;
      }
    }
  });
  return result;
}

Buffer<double> diagonal(const Csr& a) {
  Buffer<double> result(a.rows);
  for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      const auto row = static_cast<Index>(i);
      Offset e = a.offsets[i];
      while (e < a.offsets[i + 1] && a.columns[e] < row) ++e;
      result[i] = e < a.offsets[i + 1] && a.columns[e] == row ? a.values[e] : 0;
    }
  });
  return result;
}

template <class T>
Sparse<T> transposed(const Sparse<T>& a) {
  Sparse<T> result{a.cols, a.rows, Buffer<Offset>(a.cols + std::size_t{2}, 0), Buffer<Index>(a.entries()),
                   Buffer<T>(a.entries())};
  // Counted two places ahead, so that filling advances each offset from its row's start to its end.
  for (Offset e = 0; e < a.entries(); ++e) ++result.offsets[a.columns[e] + std::size_t{2}];
  std::partial_sum(result.offsets.begin(), result.offsets.end(), result.offsets.begin());
  for (Index i = 0; i < a.rows; ++i) {
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
      const Offset place = result.offsets[a.columns[e] + 1]++;
      result.columns[place] = i;
      result.values[place] = a.values[e];
    }
  }
  result.offsets.pop_back();
  return result;
}

template Sparse<double> transposed(const Sparse<double>&);
template Sparse<float> transposed(const Sparse<float>&);

}  // namespace sscd::detail
