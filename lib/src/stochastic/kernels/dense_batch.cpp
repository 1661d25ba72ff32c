#include "stochastic/kernels/dense_batch.hpp"

#include <algorithm>

#include "linalg/vector.hpp"

namespace sscd::detail {

DenseBatch::DenseBatch(const DirectionSet& directions, std::size_t n, std::size_t tau)
    : directions_(&directions),
      pieces_(n, 2 * static_cast<std::int64_t>(n)),
      counts_(directions.dense() ? directions.size() : 0),
      steps_(std::min(counts_.size(), tau)) {
  drawn_.reserve(steps_.size());
}

void DenseBatch::clear() {
  for (const Index direction : drawn_) counts_[direction] = 0;
  drawn_.clear();
}

// Consecutive tasks use the same piece of x, so that it stays in the cache from one direction to the next.
double DenseBatch::partial_dot(std::size_t task, std::span<const double> x) const {
  const std::size_t piece = task / drawn_.size();
  const std::size_t begin = pieces_.begin(piece);
  const std::size_t length = pieces_.begin(piece + 1) - begin;
  return dot(directions_->image(drawn_[task % drawn_.size()]).subspan(begin, length),
             x.subspan(begin, length));
}

void DenseBatch::find_steps(std::span<const double> partial_dots, std::span<const double> s_dot_b,
                            double omega_over_tau) {
  for (std::size_t d = 0; d < drawn_.size(); ++d) {
    double image_dot_x = 0;
    for (std::size_t task = d; task < tasks(); task += drawn_.size()) image_dot_x += partial_dots[task];
    steps_[d] = omega_over_tau * counts_[drawn_[d]] * (s_dot_b[drawn_[d]] - image_dot_x);
  }
}

void DenseBatch::apply(std::size_t begin, std::size_t end, std::span<double> x) const {
  constexpr std::size_t rows_in_cache = 8192;  // heuristic: this much of x stays there between directions
  for (; begin < end; begin += rows_in_cache) {
    const std::size_t length = std::min(rows_in_cache, end - begin);
    for (std::size_t d = 0; d < drawn_.size(); ++d)
      axpy(steps_[d], directions_->vector(drawn_[d]).subspan(begin, length), x.subspan(begin, length));
  }
}

}  // namespace sscd::detail
