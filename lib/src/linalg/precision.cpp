#include "linalg/precision.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

bool is_float(double value) {
  return std::abs(value) <= std::numeric_limits<float>::max() && static_cast<float>(value) == value;
}

// Whether a float needs more than 16 of its 24 bits, and is not a whole number that may well be exact.
bool was_rounded(float value) {
  constexpr std::uint32_t last_eight_bits = 0xff;
  constexpr float largest_count = 0x1p22F;
  return (std::bit_cast<std::uint32_t>(value) & last_eight_bits) != 0 &&
         (std::abs(value) > largest_count || value != std::trunc(value));
}

// Whether all values are floats with at most 16 bits, such as −1 and 0.25, which need no closer look.
bool holds_only_short_floats(const Csr& a) {
  constexpr std::uint64_t after_16_bits = (std::uint64_t{1} << 37U) - 1;
  const auto is_long = [](double value) {
    return (std::bit_cast<std::uint64_t>(value) & after_16_bits) != 0;
  };
  return 0 == sum_ranges_simd(a.values.size(), a.entries(), [&](std::size_t begin, std::size_t end) {
           return std::count_if(a.values.data() + begin, a.values.data() + end, is_long);
         });
}

bool holds_rounded_floats(const Csr& a) {
  bool rounded = false;
  for (Index i = 0; i < a.rows; ++i) {
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
      if (!is_float(a.values[e])) return false;
      rounded = rounded || (was_rounded(static_cast<float>(a.values[e])) && a.columns[e] != i);
    }
    // The first row settles most matrices, so the pass over all values waits for it.
    if (i == 0 && !rounded && holds_only_short_floats(a)) return false;
  }
  return rounded;
}

// In the shortest text that reads back as the same double.
int significant_digits(double value) {
  std::array<char, 32> text{};
  char* const end =
      std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::scientific).ptr;
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  return static_cast<int>(std::count_if(text.data(), std::find(text.data(), end, 'e'), is_digit));
}

// Counting digits is slow, so this reads a sample: the first entries of some rows.
bool holds_printed_floats(const Csr& a) {
  constexpr int fewest_digits = 7;
  constexpr int most_digits = std::numeric_limits<float>::max_digits10;
  // Heuristics: enough entries to tell, of which a quarter must be long.
  constexpr Offset most_rows = 61;
  constexpr Offset most_per_row = 8;
  constexpr int long_divisor = 4;
  const Offset rows = std::min<Offset>(a.rows, most_rows);
  int sampled = 0;
  int long_ones = 0;
  for (Offset s = 0; s < rows; ++s) {
    const Offset i = (2 * s + 1) * a.rows / (2 * rows);
    for (Offset e = a.offsets[i]; e < std::min(a.offsets[i + 1], a.offsets[i] + most_per_row); ++e) {
      const int digits = significant_digits(a.values[e]);
      if (digits > most_digits) return false;
      if (a.columns[e] == i || a.values[e] == 0) continue;
      ++sampled;
      long_ones += static_cast<int>(digits >= fewest_digits);
    }
  }
  return long_divisor * long_ones > sampled;
}

}  // namespace

bool looks_single_precision(const Csr& a) { return holds_rounded_floats(a) || holds_printed_floats(a); }

}  // namespace sscd::detail
