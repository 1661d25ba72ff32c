#include "linalg/prepare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <limits>

#include "linalg/magnitude.hpp"
#include "linalg/null_components.hpp"
#include "linalg/symmetric_part.hpp"
#include "support/halt.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

[[noreturn]] void refuse_as_indefinite(std::string_view evidence, std::string_view advice = {}) {
  throw Halt(Status::not_positive_definite,
             fmt::format("the matrix is not positive definite: {} (rows count from 1){}", evidence, advice));
}

struct DiagonalRange {
  void operator+=(const DiagonalRange& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }
  double low = std::numeric_limits<double>::infinity();
  double high = -std::numeric_limits<double>::infinity();
};

// Sets the sign, the exponent and the empty rows.
void read_diagonal(const Csr& a, const Buffer<double>& diagonal, System& system) {
  DiagonalRange range = sum_ranges(a.rows, a.rows, [&](std::size_t begin, std::size_t end) {
    DiagonalRange part;
    for (std::size_t i = begin; i < end; ++i) part += {diagonal[i], diagonal[i]};
    return part;
  });
  if (range.low < 0 && range.high > 0) {
    const auto [low, high] = std::ranges::minmax_element(diagonal);
    refuse_as_indefinite(fmt::format("its diagonal has {:g} in row {} and {:g} in row {}", *low,
                                     low - diagonal.begin() + 1, *high, high - diagonal.begin() + 1),
                         quasi_definite_advice);
  }
  system.negated = range.low < 0;
  if (range.low <= 0) {
    range = {};
    for (Index i = 0; i < a.rows; ++i) {
      if (diagonal[i] != 0) {
        range += {std::abs(diagonal[i]), std::abs(diagonal[i])};
      } else if (std::all_of(a.values.begin() + a.offsets[i], a.values.begin() + a.offsets[i + 1],
                             [](double value) { return value == 0; })) {
        system.empty_rows.push_back(i);
      } else {
        refuse_as_indefinite(fmt::format("row {} has entries, but a zero on the diagonal", i + 1),
                             quasi_definite_advice);
      }
    }
  }
  if (range.high <= 0) return;
  // An even exponent leaves square roots exact. It must not push the largest entries out of range.
  constexpr int largest_exponent = std::numeric_limits<double>::max_exponent - 4;
  const int middle = std::max((std::ilogb(range.low) + std::ilogb(range.high)) / 2,
                              std::ilogb(range.high) - largest_exponent);
  if (std::abs(middle) >= moderate_exponent) system.exponent = -middle / 2 * 2;
}

// ±2^exponent·A, with a 1 on the diagonal of each empty row.
Csr normalised(const Csr& a, const System& system) {
  Csr result{a.rows, a.cols, Buffer<Offset>(1, 0)};
  result.columns.reserve(a.entries() + system.empty_rows.size());
  result.values.reserve(a.entries() + system.empty_rows.size());
  auto empty = system.empty_rows.begin();
  for (Index i = 0; i < a.rows; ++i) {
    const bool is_empty = empty != system.empty_rows.end() && *empty == i;
    bool needs_one = is_empty;
    const auto append = [&](Index column, double value) {
      result.columns.push_back(column);
      result.values.push_back(value);
    };
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
      if (needs_one && a.columns[e] >= i) {
        append(i, 1);
        needs_one = false;
      }
      if (is_empty && a.columns[e] == i) continue;
      append(a.columns[e], std::ldexp(system.negated ? -a.values[e] : a.values[e], system.exponent));
    }
    if (needs_one) append(i, 1);
    if (is_empty) ++empty;
    result.offsets.push_back(std::ssize(result.columns));
  }
  return result;
}

// Whether the symmetric part differs from the given matrix other than in the Dirichlet rows and columns.
bool any_pair_averaged(const System& system) {
  const Csr& a = *system.a;
  for (Index i = 0; i < a.rows; ++i) {
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
      if (a.values[e] != 0 && a.values[e] != system.given->values[e] && a.columns[e] != i) return true;
    }
  }
  return false;
}

// What one pass over the entries shows.
struct Survey {
  void operator+=(const Survey& other) {
    largest_scaled = std::max(largest_scaled, other.largest_scaled);
    lightest = std::min(lightest, other.lightest);
    heaviest = std::max(heaviest, other.heaviest);
    sum += other.sum;
    magnitude += other.magnitude;
    some_sum |= other.some_sum;
    stores_zero |= other.stores_zero;
    largest_row = std::max(largest_row, other.largest_row);
  }

  double largest_scaled = 0;                                  // |A_ij|/√(A_ii·A_jj)
  double lightest = std::numeric_limits<double>::infinity();  // the least |A_ij| or row sum that is not zero
  double heaviest = 0;    // the largest sum of those in a row, off the diagonal
  double sum = 0;         // of all entries
  double magnitude = 0;   // of their absolute values
  bool some_sum = false;  // some row's sum is more than rounding
  bool stores_zero = false;
  double largest_row = 0;  // Σ_j |A_ij|/A_ii
};

// Sorts the rows by their sums, and notes signs of weak couplings. Refuses a matrix with a negative 2×2
// minor.
Buffer<RowSum> survey_rows(System& system) {
  // Heuristics: a minor must be negative far beyond rounding, and a row's sum may carry a few roundings.
  const double minor_margin = std::max(1e-9, energy_tolerance(system.precision));
  constexpr double double_noise = 4 * epsilon(Precision::full);
  constexpr double least_row_sum =
      1e-13;  // a smaller one is no spring to the ground, but an error of assembly
  const double noise = std::max(double_noise, 2 * epsilon(system.precision));
  const Csr& a = *system.a;
  Buffer<RowSum> sums(a.rows);
  const auto too_large = [&](std::size_t i, Offset e) {
    return std::abs(a.values[e]) * system.scale[i] * system.scale[a.columns[e]] > 1 + minor_margin;
  };
  const Survey survey = sum_ranges_simd(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    const double* const scale = system.scale.data();
    Survey part;
    double lightest = part.lightest;
    const double* const values = a.values.data();
    double least = 1;
#pragma omp simd reduction(min : lightest, least)
    for (Offset e = a.offsets[begin]; e < a.offsets[end]; ++e) {
      lightest =
          std::min(lightest, values[e] != 0 ? std::abs(values[e]) : std::numeric_limits<double>::max());
      least = std::min(least, std::abs(values[e]));
    }
    part.stores_zero = least == 0;
    part.lightest = lightest;
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      double sum = 0;
      double magnitude = 0;
      double largest_scaled = 0;
      for_row(a, i, [&](Index j, double value) {
        const double size = std::abs(value);
        sum += value;
        magnitude += size;
        largest_scaled = std::max(largest_scaled, size * scale[j]);
      });
      sums[i] = static_cast<RowSum>(static_cast<int>(std::abs(sum) > double_noise * magnitude) +
                                    static_cast<int>(std::abs(sum) > noise * magnitude));
      part.largest_scaled = std::max(part.largest_scaled, largest_scaled * scale[i]);
      if (sum > least_row_sum * magnitude) part.lightest = std::min(part.lightest, sum);
      part.sum += sum;
      part.magnitude += magnitude;
      part.some_sum |= sums[i] != RowSum::zero;
      const double diagonal = system.diagonal(i);
      part.heaviest = std::max(part.heaviest, magnitude - diagonal);
      part.largest_row = std::max(part.largest_row, magnitude * scale[i] * scale[i]);
    }
    return part;
  });
  for (Index i = 0; survey.largest_scaled > 1 + minor_margin && i < a.rows; ++i) {
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
      if (!too_large(i, e)) continue;
      refuse_as_indefinite(
          fmt::format("the square of entry ({}, {}) exceeds the product of their diagonal entries", i + 1,
                      a.columns[e] + 1));
    }
  }
  if (survey.stores_zero) system.grounded_rows.clear();  // it may cut a component in two
  system.energy_of_ones = std::abs(survey.sum) / survey.magnitude;
  system.dominance = 2 - survey.largest_row;
  system.heaviest_coupling = survey.heaviest;
  system.is_weakly_grounded = survey.some_sum && survey.sum < weak_coupling * survey.magnitude;
  system.may_have_weak_regions =
      system.is_weakly_grounded ||
      (system.dominance <= weak_coupling && survey.lightest < weak_coupling * survey.heaviest);
  return sums;
}

}  // namespace

std::shared_ptr<const System> prepare(const Matrix& a, std::span<const Index> grounded_rows) {
  auto system = std::make_shared<System>();
  system->grounded_rows.assign(grounded_rows.begin(), grounded_rows.end());
  system->a = system->given = MatrixAccess::csr(a);
  if (MatrixAccess::single_precision(a)) system->precision = Precision::single;
  if (!a.is_symmetric()) {
    system->dirichlet_rows = dirichlet_rows(*system->given);
    system->a = std::make_shared<const Csr>(symmetric_part(*system->given, system->dirichlet_rows));
    system->has_averaged_pairs = any_pair_averaged(*system);
  }
  system->scale = diagonal(*system->a);
  read_diagonal(*system->a, system->scale, *system);
  if (system->negated || system->exponent != 0 || !system->empty_rows.empty()) {
    system->a = std::make_shared<const Csr>(normalised(*system->a, *system));
    system->given =
        a.is_symmetric() ? system->a : std::make_shared<const Csr>(normalised(*system->given, *system));
    system->scale = diagonal(*system->a);
  }
  for_ranges_simd(a.size(), std::ssize(system->scale),
                  [scale = system->scale.data()](std::size_t begin, std::size_t end) {
                    for (std::size_t i = begin; i < end; ++i) scale[i] = 1 / std::sqrt(scale[i]);
                  });
  find_null_components(*system, survey_rows(*system));
  return system;
}

}  // namespace sscd::detail
