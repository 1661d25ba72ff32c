#include "linalg/vector.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <numeric>

#include "support/largest.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

double dot(std::span<const double> x, std::span<const double> y) {
  return sum_ranges_simd(x.size(), std::ssize(x), [&](std::size_t begin, std::size_t end) {
    // Heuristic: four AVX-512 registers of independent sums hide the latency of an addition.
    constexpr std::size_t partial_sums = 32;
    std::array<double, partial_sums> sums{};
    std::size_t i = begin;
    for (; i + sums.size() <= end; i += sums.size()) {
      for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += x[i + lane] * y[i + lane];
    }
    double rest = 0;
    for (; i < end; ++i) rest += x[i] * y[i];
    return std::accumulate(sums.begin(), sums.end(), rest);
  });
}

void axpy(double alpha, std::span<const double> x, std::span<double> y) {
  for_ranges_simd(x.size(), std::ssize(x), [=](std::size_t begin, std::size_t end) {
#pragma omp simd
    for (std::size_t i = begin; i < end; ++i) y[i] += alpha * x[i];
  });
}

double norm(std::span<const double> x) { return std::sqrt(dot(x, x)); }

void normalise(std::span<double> x) {
  const double length = norm(x);
  if (length > 0)
    std::ranges::transform(x, x.begin(), [by = 1 / length](double entry) { return by * entry; });
}

// Read as integers, the bits of magnitudes have the same order as their values, with infinity and NaN last.
double largest_magnitude(std::span<const double> x) {
  const auto bits = sum_ranges_simd(x.size(), std::ssize(x), [x](std::size_t begin, std::size_t end) {
    Largest<std::int64_t> part;
    for (std::size_t i = begin; i < end; ++i) part += {std::bit_cast<std::int64_t>(std::abs(x[i]))};
    return part;
  });
  return std::bit_cast<double>(bits.value);
}

bool is_zero(std::span<const double> x) { return x[0] == 0 && largest_magnitude(x) == 0; }

bool overlap(std::span<const double> x, std::span<const double> y) {
  const std::less<> before;
  return before(x.data(), y.data() + y.size()) && before(y.data(), x.data() + x.size());
}

void copy(std::span<const double> x, std::span<double> y) {
  for_ranges(x.size(), std::ssize(x), [=](std::size_t begin, std::size_t end) {
    std::copy_n(x.data() + begin, end - begin, y.data() + begin);
  });
}

}  // namespace sscd::detail
