// Stochastic descent with Nesterov's momentum; methods/asscd.cpp gives the iteration.
//
// Its parameters rest on σ, the least eigenvalue of a matrix. If the σ in use is too high, the iteration
// still converges, like an overdamped oscillator: by e^(−κρ) an iteration, where κ(2 − κ) is the true σ over
// the one in use. So a slow residual shows by how much to lower σ, and the momentum then starts again from
// z = x. The rule is our own.

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>

#include "stochastic/kernels/correction.hpp"

namespace sscd::detail {
namespace {

// Watches the residual at the ends of epochs. Time is counted in units of 1/ρ iterations.
class RestartRule {
 public:
  /// The factor by which to lower σ, if the residual has fallen too slowly.
  std::optional<double> observe(double time, double residual) {
    // Heuristics. They trade the time lost with too high a σ against false alarms, which a residual that has
    // met its bound hardly ever raises.
    constexpr double warm_up = 2;  // the residual may rise at first
    constexpr double window = 4;
    constexpr double slow = 0.35;  // the κ below which σ is lowered
    constexpr double least_factor = 1.0 / 16;
    if (time < window_begin_ + (window_begin_ == 0 ? warm_up : window)) return std::nullopt;
    const double kappa = std::log(residual_ / residual) / (time - window_begin_);
    if (window_begin_ > 0 && kappa < slow) return std::max(kappa * (2 - kappa), least_factor);
    window_begin_ = time;
    residual_ = residual;
    return std::nullopt;
  }

 private:
  double window_begin_ = 0;  // 0 during the warm-up
  double residual_ = 0;      // at that time
};

template <class Pair>
class MomentumDescent final : public StochasticDescent {
 public:
  MomentumDescent(Distribution distribution, DescentParameters parameters, const theory::MomentumRate& rate)
      : correction_(std::move(distribution), parameters), tau_(parameters.tau), first_rate_(rate) {}

  void start(std::span<const double> b, std::span<const double> x) override {
    correction_.start(b, x);
    rate_ = first_rate_;
    restart();
  }

  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& /*monitor*/) override {
    for (const std::uint64_t end = first + count; first < end;) {
      if (correction_.is_due()) begin_epoch();
      const std::uint64_t taken = correction_.advance(first, end - first);
      first += taken;
      since_restart_ += taken;
    }
    correction_.write(x);
  }

  [[nodiscard]] double work() const override { return correction_.work(); }

 private:
  void restart() {
    constexpr double most_decrease = 0.9;  // at ρ = 1, φ is 0 and the pairs cannot be formed
    decrease_ = std::min(rate_.decrease(tau_), most_decrease);
    correction_.restart_momentum(decrease_, 1 / (decrease_ * rate_.eta(tau_)));
    rule_ = {};
    since_restart_ = 0;
  }

  void begin_epoch() {
    constexpr double least_share = 1e-12;  // heuristic: a residual that is still slow here is rounding error
    correction_.renew();
    const auto factor =
        rule_.observe(decrease_ * static_cast<double>(since_restart_), correction_.residual_norm());
    if (!factor) return;
    rate_.sigma = std::max(*factor * rate_.sigma, least_share * first_rate_.sigma);
    restart();
  }

  Correction<Pair> correction_;
  std::size_t tau_;
  theory::MomentumRate first_rate_;
  theory::MomentumRate rate_;
  double decrease_ = 0;  // ρ
  RestartRule rule_;
  std::uint64_t since_restart_ = 0;
};

}  // namespace

std::unique_ptr<StochasticDescent> make_momentum_descent(Distribution distribution,
                                                         DescentParameters parameters,
                                                         const theory::MomentumRate& rate) {
  if (parameters.single_precision)
    return std::make_unique<MomentumDescent<FloatPair>>(std::move(distribution), parameters, rate);
  return std::make_unique<MomentumDescent<DoublePair>>(std::move(distribution), parameters, rate);
}

}  // namespace sscd::detail
