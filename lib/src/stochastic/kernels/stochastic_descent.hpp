#pragma once

// The iteration of mini-batch stochastic descent (the paper's Algorithm 5), which for τ = 1 is stochastic
// descent (Algorithm 1):
//
//     x ← x − (ω/τ)·Σ_{j=1..τ} s_j·s_jᵀ(Ax − b)/s_jᵀAs_j.
//
// There is a kernel for each kind of distribution, and one that adds momentum. Work is counted in entries of
// a sparse product.

#include <sscd/options.hpp>
#include <sscd/theory.hpp>

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "cholesky/cholesky.hpp"
#include "krylov/monitor.hpp"
#include "stochastic/sampling/distribution.hpp"

namespace sscd::detail {

/// Iteration t takes draws number tτ, …, tτ + τ − 1. The iterates depend neither on the number of threads nor
/// on how the iterations are split among calls.
class StochasticDescent {
 public:
  StochasticDescent() = default;
  StochasticDescent(const StochasticDescent&) = delete;
  StochasticDescent& operator=(const StochasticDescent&) = delete;
  virtual ~StochasticDescent() = default;

  /// Begins at x. The right-hand side must outlive the iterations.
  virtual void start(std::span<const double> b, std::span<const double> x) = 0;

  /// Takes iterations first, …, first + count − 1, and writes the iterate into x. It allocates nothing.
  virtual void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& monitor) = 0;

  /// The mean cost of an iteration, in entries of a sparse product.
  [[nodiscard]] virtual double work() const = 0;
};

struct DescentParameters {
  std::size_t tau = 1;  ///< the mini-batch size τ
  double omega = 1;     ///< the step size ω
  std::uint64_t seed = 0;
  bool single_precision = false;  ///< for a discrete distribution: iterate on a correction (correction.hpp)
};

/// A mini-batch gets one thread for each multiple of this work. Heuristic: it must outweigh the barrier, and
/// at 2000 two threads only broke even.
constexpr double least_batch_work_per_thread = 3500;

/// The labels of the independent random streams of one seed. They are arbitrary, but fix the results.
enum DescentStream : std::uint64_t { draw_stream = 0x77616c6b, strata_stream, estimate_stream };

/// For a discrete distribution.
std::unique_ptr<StochasticDescent> make_discrete_descent(Distribution distribution,
                                                         DescentParameters parameters);

/// The same with Nesterov's momentum. It lowers rate.sigma if that proves too high.
std::unique_ptr<StochasticDescent> make_momentum_descent(Distribution distribution,
                                                         DescentParameters parameters,
                                                         const theory::MomentumRate& rate);

/// Whether these two are faster in single precision, and converge as they do in double.
bool suits_single_precision(const Distribution& distribution, DescentParameters parameters);

/// For the directions of a Sampler, and any τ.
std::unique_ptr<StochasticDescent> make_sampler_descent(std::shared_ptr<const System> system, Sampler sampler,
                                                        DescentParameters parameters);

/// For the uniform distribution on a Cholesky factor's conjugate directions, and τ = 1.
std::unique_ptr<StochasticDescent> make_conjugate_descent(std::shared_ptr<const System> system,
                                                          std::shared_ptr<Cholesky> factor,
                                                          DescentParameters parameters);

/// The sampler's direction number `draw`, scaled to a largest entry of ±1. Throws Error unless it is finite.
void sample_direction(const Sampler& sampler, std::uint64_t seed, std::uint64_t draw, std::span<double> s);

}  // namespace sscd::detail
