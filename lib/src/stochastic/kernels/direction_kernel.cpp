#include "stochastic/kernels/direction_kernel.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "support/parallel.hpp"

namespace sscd::detail {

template <class Entry>
DirectionKernel<Entry>::DirectionKernel(const DirectionSet& set, std::size_t n)
    : set_(set), size_(n), s_dot_b_(set.size()) {
  if (!set.dense()) return;
  const double* const vectors = set.vectors().values.data();
  const double* const images = set.images().values.data();
  if constexpr (std::is_same_v<Real, double>) {
    vectors_ = vectors;
    images_ = images;
  } else {
    const std::size_t count = set.size() * n;
    rounded_.resize(2 * count);
    for_ranges_simd(count, std::ssize(rounded_),
                    [=, out = rounded_.data()](std::size_t begin, std::size_t end) {
                      for (std::size_t e = begin; e < end; ++e) {
                        out[e] = static_cast<Real>(vectors[e]);
                        out[count + e] = static_cast<Real>(images[e]);
                      }
                    });
    vectors_ = rounded_.data();
    images_ = rounded_.data() + count;
  }
}

template <class Entry>
void DirectionKernel<Entry>::set_right_side(std::span<const double> b) {
  parallel_for(set_.size(), set_.vectors().entries(),
               [&](std::size_t j) { s_dot_b_[j] = set_.dot_vector(j, b); });
}

template <class Entry>
double DirectionKernel<Entry>::dot_image(std::size_t j, const Entry* x, Blend blend) const {
  if (set_.dense()) {
    return sum_ranges(size_, static_cast<std::int64_t>(size_),
                      [&](std::size_t begin, std::size_t end) { return dot_image(j, x, blend, begin, end); });
  }
  double sum = 0;
  for_row(set_.images(), static_cast<Index>(j),
          [&](Index i, double value) { sum += value * blend.read(x[i]); });
  return sum;
}

template <class Entry>
void DirectionKernel<Entry>::step_along(std::size_t j, Entry step, Entry* x) const {
  if (set_.dense()) {
    for_ranges(size_, static_cast<std::int64_t>(size_),
               [&](std::size_t begin, std::size_t end) { step_along(j, step, x, begin, end); });
  } else {
    for_row(set_.vectors(), static_cast<Index>(j),
            [&](Index i, double value) { x[i] += step * static_cast<Real>(value); });
  }
}

// These two read pairs as plain numbers, since compilers do not vectorise loops over short vectors.

template <class Entry>
double DirectionKernel<Entry>::dot_image(std::size_t j, const Entry* x, Blend blend, std::size_t begin,
                                         std::size_t end) const {
  return vectorised([=, image = images_ + j * size_, numbers = reinterpret_cast<const Real*>(x)] {
    const auto term = [&, decay = static_cast<Real>(blend.decay)](std::size_t i) {
      return image[i] * (is_pair<Entry> ? numbers[2 * i] - decay * numbers[2 * i + 1] : numbers[i]);
    };
    // Heuristic: this many independent sums hide the latency of an addition.
    std::array<Real, 32> sums{};
    std::size_t i = begin;
    for (; i + sums.size() <= end; i += sums.size()) {
#pragma omp simd
      for (std::size_t lane = 0; lane < sums.size(); ++lane) sums[lane] += term(i + lane);
    }
    double rest = 0;
    for (; i < end; ++i) rest += term(i);
    return std::accumulate(sums.begin(), sums.end(), rest);
  });
}

template <class Entry>
void DirectionKernel<Entry>::step_along(std::size_t j, Entry step, Entry* x, std::size_t begin,
                                        std::size_t end) const {
  vectorised([=, s = vectors_ + j * size_, numbers = reinterpret_cast<Real*>(x)] {
    if constexpr (is_pair<Entry>) {
      const Real first = step[0];
      const Real second = step[1];
#pragma omp simd
      for (std::size_t i = begin; i < end; ++i) {
        numbers[2 * i] += first * s[i];
        numbers[2 * i + 1] += second * s[i];
      }
    } else {
#pragma omp simd
      for (std::size_t i = begin; i < end; ++i) numbers[i] += step * s[i];
    }
  });
}

template class DirectionKernel<double>;
template class DirectionKernel<float>;
template class DirectionKernel<DoublePair>;
template class DirectionKernel<FloatPair>;

}  // namespace sscd::detail
