#include "spectral/rounded_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/vector.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

double gershgorin_bound(const Csr& a) {
  Buffer<double> sums(a.rows);
  for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      double sum = 0;
      for_row(a, static_cast<Index>(i), [&](Index /*column*/, double value) { sum += std::abs(value); });
      sums[i] = sum;
    }
  });
  return largest_magnitude(sums);
}

RoundedMatrix::RoundedMatrix(const Csr& a)
    : norm(gershgorin_bound(a)),
      rows{a.rows, a.cols, a.offsets, Buffer<Index>(a.entries()), Buffer<float>(a.entries())} {
  for_ranges_simd(a.entries(), a.entries(), [&, by = 1 / norm](std::size_t begin, std::size_t end) {
    std::copy(&a.columns[begin], a.columns.data() + end, &rows.columns[begin]);
    for (std::size_t e = begin; e < end; ++e) rows.values[e] = static_cast<float>(by * a.values[e]);
  });
}

// Each random word gives four numbers of 16 bits.
void fill_random(const RandomStream& stream, std::span<float> block) {
  constexpr std::size_t per_word = 4;
  constexpr std::size_t at_once = 256;  // heuristic: enough to vectorise, and few enough for the stack
  for_ranges(block.size() / per_word, std::ssize(block), [&](std::size_t begin, std::size_t end) {
    std::array<std::uint64_t, at_once> bits{};
    for (std::size_t first = begin; first < end; first += at_once) {
      const std::size_t count = std::min(at_once, end - first);
      stream.fill_bits(first, {bits.data(), count});
      for (std::size_t w = 0; w < count; ++w) {
        for (std::size_t part = 0; part < per_word; ++part) {
          const auto number = static_cast<std::int16_t>(bits[w] >> (16 * part));
          block[(first + w) * per_word + part] = (static_cast<float>(number) + 0.5F) * 0x1p-16F;
        }
      }
    }
  });
}

}  // namespace sscd::detail
