// Stochastic conjugate descent (the paper's section 2.2) along the columns of S = L⁻ᵀ, where A = LLᵀ. The
// columns are never formed; this form of the iteration is our own.
//
// Write x = x₀ + Sz. Since SᵀAS = I, the step along column j is z_j += ω(y_j − z_j), where y = Sᵀ(b − Ax₀).

#include <algorithm>
#include <array>
#include <utility>

#include "linalg/vector.hpp"
#include "stochastic/kernels/stochastic_descent.hpp"

namespace sscd::detail {
namespace {

class ConjugateDescent final : public StochasticDescent {
 public:
  ConjugateDescent(std::shared_ptr<const System> system, std::shared_ptr<Cholesky> factor,
                   DescentParameters parameters)
      : system_(std::move(system)),
        factor_(std::move(factor)),
        stream_(parameters.seed, draw_stream),
        omega_(parameters.omega),
        origin_(system_->size()),
        y_(system_->size()),
        z_(system_->size()) {}

  void start(std::span<const double> b, std::span<const double> x) override {
    b_ = b;
    restart_at(x);
  }

  // At fixed intervals x₀ is reset to x. That changes nothing in exact arithmetic, but recomputing y removes
  // its rounding errors.
  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& /*monitor*/) override {
    const std::uint64_t period = passes_between_restarts * z_.size();
    for (std::uint64_t t = first; t < first + count;) {
      const std::uint64_t steps =
          std::min({first + count - t, period - t % period, std::uint64_t{most_steps}});
      take_steps(t, steps);
      t += steps;
      if (t % period != 0) continue;
      write_iterate(x);
      restart_at(x);
    }
    write_iterate(x);
  }

  [[nodiscard]] double work() const override { return step_work; }

 private:
  // Heuristic: a restart costs two triangular solves. For ω = 1, the error falls by e^20 between two of them.
  static constexpr std::size_t passes_between_restarts = 20;
  static constexpr double step_work = 3;          // heuristic: a random number and one update of z
  static constexpr std::size_t most_steps = 256;  // drawn at a time; heuristic: few enough for the stack

  void take_steps(std::uint64_t first, std::size_t count) {
    std::array<double, most_steps> uniforms{};
    stream_.fill_uniform(first, {uniforms.data(), count});
    for (std::size_t d = 0; d < count; ++d) {
      const auto j = static_cast<std::size_t>(uniforms[d] * static_cast<double>(z_.size()));
      z_[j] += omega_ * (y_[j] - z_[j]);
    }
  }

  void write_iterate(std::span<double> x) {
    std::copy(z_.begin(), z_.end(), x.begin());
    factor_->solve_lt(x);
    axpy(1, origin_, x);
  }

  void restart_at(std::span<const double> x) {
    std::copy(x.begin(), x.end(), origin_.begin());
    multiply(*system_->a, x, y_);
    for (std::size_t i = 0; i < y_.size(); ++i) y_[i] = b_[i] - y_[i];
    factor_->solve_l(y_);
    std::fill(z_.begin(), z_.end(), 0.0);
  }

  std::shared_ptr<const System> system_;
  std::shared_ptr<Cholesky> factor_;
  RandomStream stream_;
  double omega_;
  std::span<const double> b_;
  Buffer<double> origin_;  ///< x₀
  Buffer<double> y_;
  Buffer<double> z_;
};

}  // namespace

std::unique_ptr<StochasticDescent> make_conjugate_descent(std::shared_ptr<const System> system,
                                                          std::shared_ptr<Cholesky> factor,
                                                          DescentParameters parameters) {
  return std::make_unique<ConjugateDescent>(std::move(system), std::move(factor), parameters);
}

}  // namespace sscd::detail
