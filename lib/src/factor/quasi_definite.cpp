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

// Many scales equilibrate a matrix, and the one that Ruiz's method finds depends on its start. B cannot
// determine all unknowns of the block with more rows, so that block matters however small it is beside B. If
// it is small, this start brings both it and B to order 1. Otherwise it keeps the caller's units, since the
// caller's own regularisation was chosen in them.
Buffer<double> starting_scale(const Csr& a, const Signs& signs) {
  const int major = 2 * std::ranges::count(signs, 1) >= a.rows ? 1 : -1;
  double in_block = 0;     // its largest magnitude
  double in_b = HUGE_VAL;  // the least of the other rows' largest magnitudes in B
  for (Index i = 0; i < a.rows; ++i) {
    double largest = 0;
    for_row(a, i, [&](Index j, double value) {
      largest = std::max(largest, signs[j] == major ? std::abs(value) : 0);
    });
    if (signs[i] == major) in_block = std::max(in_block, largest);
    if (signs[i] != major && largest > 0) in_b = std::min(in_b, largest);
  }
  Buffer<double> scale(a.rows, 1);
  if (in_block == 0 || in_block >= in_b || std::isinf(in_b)) return scale;
  const double own = equilibrating_power(in_block);
  const double root = equilibrating_power(in_b * own);
  for (Index i = 0; i < a.rows; ++i) scale[i] = signs[i] == major ? own : root * root;
  return scale;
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
  Buffer<double> scale = starting_scale(a, signs);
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
