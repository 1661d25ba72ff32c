// Stochastic descent (the paper's Algorithm 1) for a discrete distribution, one direction at a time.

#include <algorithm>
#include <optional>
#include <utility>

#include "stochastic/kernels/coordinate_kernel.hpp"
#include "stochastic/kernels/stochastic_descent.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

class SingleStepDescent final : public StochasticDescent {
 public:
  SingleStepDescent(Distribution distribution, DescentParameters parameters)
      : distribution_(std::move(distribution)),
        stream_(parameters.seed, draw_stream),
        omega_(parameters.omega),
        iterate_(CoordinateKernel::make_iterate(distribution_.system().size())),
        s_dot_b_(distribution_.directions().size()) {
    if (!distribution_.has_coordinates()) return;
    coordinates_.emplace(*distribution_.system().a, omega_, CoordinateKernel::Form::value);
    queue_ = coordinates_->make_queue();
  }

  void start(std::span<const double> b, std::span<const double> x) override {
    std::copy(x.begin(), x.end(), iterate_.begin());
    if (coordinates_) coordinates_->set_right_side(b);
    for (std::size_t j = 0; j < s_dot_b_.size(); ++j)
      s_dot_b_[j] = distribution_.directions().dot_vector(j, b);
  }

  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& /*monitor*/) override {
    const ThreadScope team(dense_step_threads(distribution_));
    for (std::uint64_t done = 0; done < count; done += CoordinateKernel::most_rows) {
      take_steps(first + done, std::min<std::uint64_t>(CoordinateKernel::most_rows, count - done));
    }
    std::copy_n(iterate_.begin(), x.size(), x.begin());
  }

  [[nodiscard]] double work() const override { return distribution_.work(); }

 private:
  // Takes the steps in the order drawn. Consecutive coordinates go to the coordinate kernel together.
  void take_steps(std::uint64_t first, std::size_t count) {
    const DirectionSet& directions = distribution_.directions();
    const std::span x(iterate_.data(), distribution_.system().size());
    std::size_t done = 0;
    for (const Draws::Other other : distribution_.draw(stream_, first, 0, count, draws_)) {
      relax(done, other.place);
      const std::size_t j = other.direction;
      directions.step_along(j, omega_ * (s_dot_b_[j] - directions.dot_image(j, x)), x);
      done = other.place + std::size_t{1};
    }
    relax(done, count);
  }

  void relax(std::size_t begin, std::size_t end) {
    if (coordinates_ && begin < end)
      coordinates_->relax({&draws_.rows[begin], end - begin}, iterate_.data(), queue_);
  }

  Distribution distribution_;
  RandomStream stream_;
  double omega_;
  Buffer<double> iterate_;
  Buffer<double> s_dot_b_;  ///< s_jᵀb
  std::optional<CoordinateKernel> coordinates_;
  CoordinateKernel::Queue queue_;
  Draws draws_{CoordinateKernel::most_rows};
};

}  // namespace

std::unique_ptr<StochasticDescent> make_single_step_descent(Distribution distribution,
                                                            DescentParameters parameters) {
  return std::make_unique<SingleStepDescent>(std::move(distribution), parameters);
}

int dense_step_threads(const Distribution& distribution) {
  constexpr std::size_t rows_in_cache = 200'000;  // heuristic: beyond this, x outgrows one core's cache
  constexpr double dominance = 4;  // heuristic: with this much more dense work, threads pay regardless
  const bool mostly_dense = distribution.direction_work() > dominance * distribution.coordinate_work();
  return mostly_dense || distribution.system().size() > rows_in_cache ? thread_count() : 1;
}

}  // namespace sscd::detail
