#include "stochastic/sampling/strata.hpp"

#include <algorithm>
#include <bit>

#include "support/simd.hpp"

namespace sscd::detail {
namespace {

// Counts the ones among bits begin, …, end − 1. The word of bit `end` must exist.
std::size_t count_heads(const std::uint64_t* words, std::size_t begin, std::size_t end) {
  const auto before = [words](std::size_t bit) {
    return std::popcount(words[bit / 64] & ((std::uint64_t{1} << bit % 64) - 1));
  };
  std::size_t heads = before(end);
  for (std::size_t w = begin / 64; w < end / 64; ++w) heads += std::popcount(words[w]);
  return heads - before(begin);
}

}  // namespace

Strata::Strata(std::size_t batch_size) : size_(batch_size) {
  while (levels_ < most_levels && smallest_batch << levels_ <= size_) ++levels_;
  coins_.resize(levels_ * (size_ / 64 + 1));
  begins_[count()] = size_;
}

void Strata::toss(const RandomStream& coins, std::uint64_t batch) {
  coins.fill_bits(batch * coins_.size(), coins_);
  vectorised([this] {
    for (unsigned level = 0; level < levels_; ++level) {
      const std::uint64_t* const words = &coins_[level * (size_ / 64 + 1)];
      const std::size_t width = count() >> level;
      for (std::size_t s = 0; s < count(); s += width) {
        begins_[s + width / 2] = begins_[s] + count_heads(words, begins_[s], begins_[s + width]);
      }
    }
  });
}

std::size_t Strata::part_begin(std::size_t part, std::size_t parts) const {
  if (parts <= count()) return begins_[part * (count() / parts)];
  const std::size_t shares = parts / count();
  const std::size_t s = part / shares;
  return part == parts ? size_ : begins_[s] + (begins_[s + 1] - begins_[s]) * (part % shares) / shares;
}

void Strata::place(std::size_t first, std::span<double> uniforms) const {
  vectorised([&] {
    const double width = 1 / static_cast<double>(count());
    for (std::size_t s = 0; s < count(); ++s) {
      const double low = static_cast<double>(s) * width;
      const std::size_t end = std::min(begins_[s + 1], first + uniforms.size());
      for (std::size_t d = std::max(begins_[s], first); d < end; ++d)
        uniforms[d - first] = low + width * uniforms[d - first];
    }
  });
}

}  // namespace sscd::detail
