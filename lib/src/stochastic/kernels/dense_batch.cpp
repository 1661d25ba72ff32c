#include "stochastic/kernels/dense_batch.hpp"

#include <algorithm>

namespace sscd::detail {

template <class Entry>
DenseBatch<Entry>::DenseBatch(const DirectionKernel<Entry>& directions, std::size_t n, std::size_t tau)
    : directions_(&directions),
      pieces_(n, 2 * static_cast<std::int64_t>(n)),
      counts_(directions.set().dense() ? directions.set().size() : 0),
      steps_(std::min(counts_.size(), tau)) {
  drawn_.reserve(steps_.size());
}

template <class Entry>
void DenseBatch<Entry>::clear() {
  for (const Index direction : drawn_) counts_[direction] = 0;
  drawn_.clear();
}

// Consecutive tasks use the same piece of x, so that it stays in the cache from one direction to the next.
template <class Entry>
double DenseBatch<Entry>::partial_dot(std::size_t task, std::span<const Entry> x, Blend blend) const {
  const std::size_t piece = task / drawn_.size();
  return directions_->dot_image(drawn_[task % drawn_.size()], x.data(), blend, pieces_.begin(piece),
                                pieces_.begin(piece + 1));
}

template <class Entry>
void DenseBatch<Entry>::find_steps(std::span<const double> partial_dots,
                                   std::span<const double> probabilities, double omega_over_tau,
                                   Blend blend) {
  for (std::size_t d = 0; d < drawn_.size(); ++d) {
    double image_dot_x = 0;
    for (std::size_t task = d; task < tasks(); task += drawn_.size()) image_dot_x += partial_dots[task];
    const Index j = drawn_[d];
    const double step = omega_over_tau * counts_[j] * (directions_->dot_right_side(j) - image_dot_x);
    steps_[d] = static_cast<RealOf<Entry>>(step) * blend.unit_step<Entry>(probabilities[j]);
  }
}

template <class Entry>
void DenseBatch<Entry>::apply(std::size_t begin, std::size_t end, std::span<Entry> x) const {
  constexpr std::size_t rows_in_cache = 8192;  // heuristic: this much of x stays there between directions
  for (; begin < end; begin += rows_in_cache) {
    for (std::size_t d = 0; d < drawn_.size(); ++d)
      directions_->step_along(drawn_[d], steps_[d], x.data(), begin, std::min(begin + rows_in_cache, end));
  }
}

template class DenseBatch<double>;
template class DenseBatch<float>;
template class DenseBatch<DoublePair>;
template class DenseBatch<FloatPair>;

}  // namespace sscd::detail
