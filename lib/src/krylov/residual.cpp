#include "krylov/residual.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/vector.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

template <std::size_t N>
struct ResidualSums : std::array<double, N> {
  void operator+=(const ResidualSums& other) {
    for (std::size_t i = 0; i < N; ++i) (*this)[i] += other[i];
  }
};

double squared(double value) { return value * value; }

// b_i − A_i·x with the rounding error of each product and sum carried along: Dot2 of Ogita, Rump and Oishi
// (2005). Each step is an explicit fma or a sum, which leaves the compiler nothing to contract.
double compensated_row(const Csr& a, std::size_t i, double b, const double* x) {
  double sum = b;
  double error = 0;
  for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
    const double product = std::fma(-a.values[e], x[a.columns[e]], 0.0);
    const double next = sum + product;
    const double added = next - sum;
    error += (sum - (next - added)) + (product - added) + std::fma(-a.values[e], x[a.columns[e]], -product);
    sum = next;
  }
  return sum + error;
}

double compensated_norm(const Csr& a, std::span<const double> b, double b_norm, const double* x,
                        std::span<double> r) {
  return std::sqrt(sum_ranges_simd(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    double sum = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const double value = compensated_row(a, i, b[i], x);
      if (!r.empty()) r[i] = value;
      sum += squared(value / b_norm);
    }
    return sum;
  }));
}

}  // namespace

RightHandSide measure_right_hand_side(const System& system, std::span<const double> b) {
  const auto norms = [&](double unit) {
    const auto sums = sum_ranges_simd(b.size(), std::ssize(b), [&, unit](std::size_t begin, std::size_t end) {
      double plain = 0;
      double scaled = 0;
#pragma omp simd reduction(+ : plain, scaled)
      for (std::size_t i = begin; i < end; ++i) {
        plain += squared(b[i]);
        scaled += squared(b[i] * system.scale[i] * unit * system.scale[i]);
      }
      return ResidualSums<2>{{plain, scaled}};
    });
    return RightHandSide{std::sqrt(sums[0]), std::sqrt(sums[1]) / unit};
  };
  // Near these bounds the squares leave the range of doubles, 2^±1022, so the sum is taken again in other
  // units.
  constexpr double near_overflow = 0x1p500;
  constexpr double near_underflow = 0x1p-400;
  constexpr double rescue = 0x1p600;
  const RightHandSide sizes = norms(1);
  if (sizes.scaled_norm > near_overflow) return norms(1 / rescue);
  return sizes.scaled_norm < near_underflow ? norms(rescue) : sizes;
}

Residual measure_residual(const Csr& a, const System& system, std::span<const double> b,
                          const RightHandSide& sizes, std::span<const double> x, double tolerance,
                          std::span<double> r) {
  // Most solves start from zero, which needs no pass over the matrix.
  const bool is_zero = x[0] == 0 && largest_magnitude(x) == 0;
  const auto sums = sum_ranges_simd(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    const double unit = 1 / sizes.norm;
    const double scaled_unit = 1 / sizes.scaled_norm;
    ResidualSums<6> part{};
    for (std::size_t i = begin; i < end; ++i) {
      double product = 0;
      double magnitude = std::abs(b[i]);
      if (!is_zero) {
        for_row(a, static_cast<Index>(i), [&](Index j, double entry) {
          const double term = entry * x[j];
          product += term;
          magnitude += std::abs(term);
        });
      }
      const double value = b[i] - product;
      const double weight = system.scale[i] * scaled_unit * system.scale[i];
      if (!r.empty()) r[i] = value;
      part += {{squared(value * unit), squared(value * weight), squared(magnitude * unit),
                squared(magnitude * weight), x[i] * product, std::abs(x[i]) * magnitude}};
    }
    return part;
  });
  Residual result{std::sqrt(sums[0]), std::sqrt(sums[1]), std::sqrt(sums[2]), std::sqrt(sums[3]),
                  sums[5] > 0 ? sums[4] / sums[5] : 0};
  const double noise = 2 * std::numeric_limits<double>::epsilon() * result.magnitude;
  if (tolerance > 0 && std::abs(result.relative - tolerance) < noise) {
    result.relative = std::max(result.relative, compensated_norm(a, b, sizes.norm, x.data(), r));
  }
  return result;
}

}  // namespace sscd::detail
