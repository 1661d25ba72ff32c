#include "linalg/symmetry_fingerprint.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>

#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

/// The two halves of a 128-bit product, combined. Every bit of x bears on every bit of the result.
std::uint64_t scrambled(std::uint64_t x) {
  constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;  // its first 64 bits after the point
  const __uint128_t product = __uint128_t{x} * golden_ratio;
  return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64U);
}

/// The same for an entry and its mirror image.
std::uint64_t pair_hash(Index i, Index j, double value) {
  const std::uint64_t place = std::uint64_t(std::max(i, j)) << 32U | std::uint64_t(std::min(i, j));
  return scrambled(scrambled(scrambled(place) + std::bit_cast<std::uint64_t>(value)));
}

struct Fingerprint {
  Fingerprint& operator+=(const Fingerprint& other) {
    lower_less_upper += other.lower_less_upper;
    out_of_order += other.out_of_order;
    return *this;
  }

  std::uint64_t lower_less_upper = 0;  // modulo 2⁶⁴
  Offset out_of_order = 0;
};

}  // namespace

bool is_sorted_and_symmetric(const Csr& a) {
  const Fingerprint total = sum_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    Fingerprint sum;
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end) && sum.out_of_order == 0; ++i) {
      Index previous = -1;
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
        const Index j = a.columns[e];
        const std::int64_t side = std::int64_t{j < i} - std::int64_t{j > i};
        sum.lower_less_upper += static_cast<std::uint64_t>(side) * pair_hash(i, j, a.values[e]);
        sum.out_of_order += Offset{j <= previous};
        previous = j;
      }
    }
    return sum;
  });
  return total.lower_less_upper == 0 && total.out_of_order == 0;
}

}  // namespace sscd::detail
