#include "factor/quasi_definite.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "cholesky/shift_ladder.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// One step of Ruiz's method (2001). Returns the number of rows whose scale it has changed.
Index equilibrate_once(const Csr& a, const Buffer<double>& scale, Buffer<double>& next) {
  return sum_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    Index changed = 0;
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      double largest = 0;
      for_row(a, i, [&](Index j, double value) { largest = std::max(largest, std::abs(value) * scale[j]); });
      next[i] = largest == 0 ? scale[i] : scale[i] * equilibrating_power(largest * scale[i]);
      changed += static_cast<Index>(next[i] != scale[i]);
    }
    return changed;
  });
}

// Multiplying the scales of H by t and those of C by 1/t leaves B as it is. If both blocks are small beside
// B, this brings the larger one to order 1, so that its pivots do not count as tiny.
void balance_blocks(const Csr& a, const Signs& signs, Buffer<double>& scale) {
  std::array<double, 2> largest{};  // on the diagonals of H and of C
  for (Index i = 0; i < a.rows; ++i) {
    double& block = largest[signs[i] > 0 ? 0 : 1];
    block = std::max(block, std::abs(entry_or_zero(a, i, i)) * scale[i] * scale[i]);
  }
  if (largest[0] == 0 && largest[1] == 0) return;
  const double t =
      largest[0] >= largest[1] ? equilibrating_power(largest[0]) : 1 / equilibrating_power(largest[1]);
  for (Index i = 0; i < a.rows; ++i) scale[i] *= signs[i] > 0 ? t : 1 / t;
}

}  // namespace

Signs signs_of_pivots(const Csr& a) {
  Signs signs(a.rows);
  for (Index i = 0; i < a.rows; ++i) {
    const double diagonal = entry_or_zero(a, i, i);
    signs[i] = static_cast<std::int8_t>(diagonal > 0 ? 1 : diagonal < 0 ? -1 : 0);
  }
  if (std::ranges::count(signs, 0) == 0) return signs;

  std::vector<Index> open;  // rows whose neighbours have not been looked at
  const auto spread_from = [&](Index first) {
    for (open.push_back(first); !open.empty();) {
      const Index i = open.back();
      open.pop_back();
      for_row(a, i, [&](Index j, double value) {
        if (value == 0 || signs[j] != 0) return;
        signs[j] = static_cast<std::int8_t>(-signs[i]);
        open.push_back(j);
      });
    }
  };
  for (Index i = 0; i < a.rows; ++i) {
    if (signs[i] != 0) spread_from(i);
  }
  // In a connected component whose whole diagonal is zero, either choice will do.
  for (Index i = 0; i < a.rows; ++i) {
    if (signs[i] != 0) continue;
    signs[i] = 1;
    spread_from(i);
  }
  return signs;
}

// Each step halves the exponents of the rows' magnitudes, so these many cover the range of doubles.
Buffer<double> equilibrate(const Csr& a, const Signs& signs) {
  constexpr int most_steps = 12;
  Buffer<double> scale(a.rows, 1);
  Buffer<double> next(a.rows);
  for (int step = 0; step < most_steps && equilibrate_once(a, scale, next) > 0; ++step) scale.swap(next);
  balance_blocks(a, signs, scale);
  return scale;
}

bool factorise_quasi_definite(Cholesky& factor, const Csr& a, std::span<const double> scale,
                              const FactorProgress& progress) {
  // Heuristic: with a pivot of √ε, the rounding errors are as large as the change to the matrix.
  constexpr double least_pivot = 1e-8;
  // Heuristic: refinement converges quickly if each pivot has a correct digit or two.
  constexpr double most_cancellation = 0.01 / epsilon(Precision::full);
  constexpr PivotRule rule{.null = rounding_pivot, .negative = -least_pivot, .raised = least_pivot};
  const auto factors_with = [&](double regularisation) {
    return factor.factorise(
        a, {.pivots = rule, .progress = progress, .scale = scale, .regularisation = regularisation});
  };
  if (factors_with(0) && factor.numeric().worst_cancellation() < most_cancellation) return true;
  return factors_with(least_pivot) || factors_with(10 * least_pivot) || factors_with(100 * least_pivot);
}

}  // namespace sscd::detail
