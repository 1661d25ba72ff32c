#include "support/random_stream.hpp"

#include <Random123/threefry.h>

#include <array>
#include <bit>
#include <cmath>
#include <numbers>

#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Each counter gives the two words at positions 2·counter and 2·counter + 1. Threefry only adds, rotates and
// xors, so a loop over counters vectorises.
threefry2x64_ctr_t word_pair(std::uint64_t seed, std::uint64_t label, std::uint64_t counter) {
  return threefry2x64_R(threefry2x64_rounds, {{counter, 0}}, {{seed, label}});
}

// The midpoint of one of 2^52 equal parts of (0, 1).
double to_uniform(std::uint64_t word) {
  return std::bit_cast<double>(word >> 12U | std::bit_cast<std::uint64_t>(1.0)) - (1 - 0x1p-53);
}

// The transform of Box and Muller (1958): √(−2 ln u)·(cos 2πv, sin 2πv) for uniform u and v.
std::array<double, 2> to_gaussians(threefry2x64_ctr_t words) {
  const double radius = std::sqrt(-2 * std::log(to_uniform(words.v[0])));
  const double angle = 2 * std::numbers::pi * to_uniform(words.v[1]);
  return {radius * std::cos(angle), radius * std::sin(angle)};
}

// out[i] = pair((first + i)/2)[(first + i) mod 2].
template <class T, class Pair>
void fill_in_pairs(std::uint64_t first, std::span<T> out, const Pair pair) {
  if (out.empty()) return;
  const std::size_t head = first % 2;
  const std::size_t pairs = (out.size() - head) / 2;
  const std::uint64_t counter = first / 2 + head;
  T* const body = out.data() + head;
  for (std::size_t p = 0; p < pairs; ++p) {
    const auto both = pair(counter + p);
    body[2 * p] = both[0];
    body[2 * p + 1] = both[1];
  }
  if (head == 1) out.front() = pair(first / 2)[1];
  if (head + 2 * pairs < out.size()) out.back() = pair(counter + pairs)[0];
}

}  // namespace

std::uint64_t RandomStream::bits(std::uint64_t position) const {
  return word_pair(seed_, label_, position / 2).v[position % 2];
}

double RandomStream::uniform(std::uint64_t position) const { return to_uniform(bits(position)); }

double RandomStream::gaussian(std::uint64_t position) const {
  return to_gaussians(word_pair(seed_, label_, position / 2))[position % 2];
}

void RandomStream::fill_bits(std::uint64_t first, std::span<std::uint64_t> out) const {
  for_ranges_simd(out.size(), std::ssize(out), [&](std::size_t begin, std::size_t end) {
    fill_in_pairs(first + begin, out.subspan(begin, end - begin), [*this](std::uint64_t counter) {
      const auto words = word_pair(seed_, label_, counter);
      return std::array{words.v[0], words.v[1]};
    });
  });
}

void RandomStream::fill_uniform(std::uint64_t first, std::span<double> out) const {
  for_ranges_simd(out.size(), std::ssize(out), [&](std::size_t begin, std::size_t end) {
    fill_in_pairs(first + begin, out.subspan(begin, end - begin), [*this](std::uint64_t counter) {
      const auto words = word_pair(seed_, label_, counter);
      return std::array{to_uniform(words.v[0]), to_uniform(words.v[1])};
    });
  });
}

void RandomStream::fill_gaussian(std::uint64_t first, std::span<double> out) const {
  constexpr int work_per_value = 16;  // heuristic: the logarithm, sine and cosine, in entries touched
  for_ranges(out.size(), work_per_value * std::ssize(out), [&](std::size_t begin, std::size_t end) {
    fill_in_pairs(first + begin, out.subspan(begin, end - begin),
                  [*this](std::uint64_t counter) { return to_gaussians(word_pair(seed_, label_, counter)); });
  });
}

}  // namespace sscd::detail
