#include "stochastic/rate_estimate.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "krylov/pcg.hpp"
#include "krylov/plain_operator.hpp"
#include "stochastic/directions/energy.hpp"
#include "stochastic/kernels/stochastic_descent.hpp"

namespace sscd::detail {
namespace {

// A preconditioner whose M⁻¹ is a given linear map, such as E[H].
class MapPreconditioner final : public Preconditioner {
 public:
  explicit MapPreconditioner(LinearMap map) : map_(std::move(map)) {}
  void apply(std::span<const double> r, std::span<double> z) override { map_(r, z); }

 private:
  LinearMap map_;
};

struct SpectrumEstimate {
  double smallest = 0;  ///< 0 if the matrix is singular to working precision
  double largest = 0;
  bool converged = false;        ///< whether `smallest` has converged
  bool met_null_vector = false;  ///< whether a search direction had pᵀAp = 0, to rounding
};

// Runs PCG for its Ritz values, which estimate the ends of the spectrum of M⁻¹A.
//
// Once the residual has fallen well below the share that any one eigenvector has in a random start, there is
// a Ritz value near the smallest eigenvalue. The largest Ritz value approaches its eigenvalue from below,
// so a margin is added to it unless the Krylov space is exhausted.
class SpectrumEstimator {
 public:
  SpectrumEstimator(std::size_t most_steps, Precision precision, Monitor& monitor)
      : most_steps_(most_steps), precision_(precision), monitor_(monitor) {}

  SpectrumEstimate run(LinearMap a, std::span<const double> scale, LinearMap inverse_of_m,
                       std::span<const double> start) && {
    MapPreconditioner m(std::move(inverse_of_m));
    PlainOperator op(std::move(a), scale, m, 1);
    size_ = static_cast<double>(start.size());
    copy(start, op.input(0));
    op.load();
    Pcg pcg(op);
    pcg.restart(LaneSet(1));
    while (pcg.lane(0).running) {
      pcg.precondition();
      if (!wants_step(pcg.lanczos())) break;
      const LineSearch line = pcg.step();
      if (line.length[0] > 0 && !has_positive_energy(line.curvature[0], line.length[0], precision_))
        ends_.met_null_vector = true;
    }

    const std::size_t steps = pcg.lanczos().steps();
    if (steps == 0) return ends_;
    const auto largest_after = [&](std::size_t count) {
      return RitzValues(pcg.lanczos(), count).value(count - 1);
    };
    ends_.largest = largest_after(steps);
    // Heuristic: the margin is this multiple of its rise over the second half of the steps.
    constexpr double margin = 2;
    if (!exhausted_ && steps > 1) ends_.largest += margin * (ends_.largest - largest_after(steps / 2));
    if (ends_.smallest < null_share * ends_.largest) ends_.smallest = 0;
    return ends_;
  }

 private:
  // An eigenvalue this far below the largest is zero: it is about 100 times the unit roundoff.
  static constexpr double null_share = 1e-14;

  bool wants_step(const LanczosMatrix& lanczos) {
    // A random start has a share 1/n of its ρ in each eigenvector. One that had less than 1e-8 of that, which
    // happens once in 10,000 starts, could be missed.
    constexpr double least_share = 1e-8;
    constexpr double invariant_subspace = 1e-20;  // ρ falls this much in one step only when nothing is left
    constexpr double near_underflow = 1e-200;     // stops well before ρ leaves the range of a double
    constexpr std::size_t fewest_steps = 40;      // heuristic: enough for the largest Ritz value
    constexpr std::size_t null_test_period = 8;   // heuristic: the test costs O(steps)
    monitor_.poll();
    const std::size_t steps = lanczos.steps();
    const std::vector<double>& rho = lanczos.rho;
    if (steps == 0) return rho[0] > 0;

    if (!ends_.converged && (rho[steps] < least_share / size_ * rho[0] || steps == most_steps_)) {
      ends_.smallest = RitzValues(lanczos, steps).value(0);
      ends_.converged = steps < most_steps_;
    }
    exhausted_ = rho[steps] < invariant_subspace * rho[steps - 1] || rho[steps] < near_underflow * rho[0];
    if (exhausted_ || steps == most_steps_ || (ends_.converged && steps >= fewest_steps)) return false;
    return steps % null_test_period != 0 ||
           RitzValues(lanczos, steps).count_below(null_share / lanczos.alpha[0]) == 0;
  }

  std::size_t most_steps_;
  Precision precision_;
  Monitor& monitor_;
  double size_ = 0;
  SpectrumEstimate ends_;
  bool exhausted_ = false;
};

std::size_t affordable_steps(const System& system, const DirectionSet& directions) {
  // Heuristics: they trade the accuracy of the estimate against the time of the set-up.
  constexpr double most_work = 2e9;  // in entries of a sparse product: a few seconds
  constexpr double fewest_steps = 100;
  constexpr double most_steps = 20000;
  constexpr double vector_work_per_row = 4;
  double work =
      static_cast<double>(system.a->entries()) + vector_work_per_row * static_cast<double>(system.size());
  for (std::size_t j = 0; j < directions.size(); ++j) work += directions.work(j);
  return static_cast<std::size_t>(std::clamp(most_work / work, fewest_steps, most_steps));
}

// S^power·g for a standard normal g and S = diag(A)^(-1/2). A power of 1 scales it like x, and −1 like b.
Buffer<double> scaled_noise(const System& system, std::uint64_t seed, int power) {
  Buffer<double> v(system.size());
  RandomStream(seed, estimate_stream).fill_gaussian(0, v);
  for (std::size_t i = 0; i < v.size(); ++i)
    v[i] = power > 0 ? v[i] * system.scale[i] : v[i] / system.scale[i];
  return v;
}

}  // namespace

RateEstimate estimate_rate(const Distribution& distribution, std::uint64_t seed, Monitor& monitor,
                           std::size_t most_steps) {
  const System& system = distribution.system();
  most_steps = std::min(most_steps, affordable_steps(system, distribution.directions()));
  const auto estimate_from = [&](std::span<const double> start) {
    return SpectrumEstimator(most_steps, system.precision, monitor)
        .run([&](auto x, auto y) { multiply(*system.a, x, y); }, system.scale,
             [&](auto r, auto z) { distribution.apply_expected_h(r, z); }, start);
  };

  SpectrumEstimate ends;
  if (!system.singular()) {
    Buffer<double> start = scaled_noise(system, seed, -1);
    const std::span<const double> p = distribution.coordinate_probabilities();
    // Dividing by √p_i gives a coordinate that is rarely drawn as large a share of ρ as any other.
    constexpr double tiny = 1e-100;  // avoids a division by zero
    for (std::size_t i = 0; i < p.size(); ++i) start[i] /= std::sqrt(p[i] + tiny);
    ends = estimate_from(start);
  }
  const bool singular = system.singular() || (ends.met_null_vector && !ends.converged);
  if (singular) {
    // A start in the range of A keeps the zero eigenvalues out of the estimate.
    Buffer<double> in_range(system.size());
    multiply(*system.a, scaled_noise(system, seed, 1), in_range);
    ends = estimate_from(in_range);
  }
  const double largest = ends.largest > 0 ? std::min(ends.largest, 1.0) : 1;
  return {{std::min(ends.smallest, largest), largest}, ends.converged, singular};
}

// The directions span the space if Σ ssᵀ is positive definite. The sum is taken in the system scaled to a
// unit diagonal, with each s of length 1 there.
bool fails_to_span(const System& system, const DirectionSet& directions, std::span<const double> weights,
                   Monitor& monitor) {
  std::vector<double> lengths = directions.rayleigh_quotients(system.scale);
  for (std::size_t j = 0; j < lengths.size(); ++j) lengths[j] = weights[j] > 0 ? lengths[j] : 0;
  const LinearMap gram = [&](std::span<const double> x, std::span<double> y) {
    std::ranges::fill(y, 0.0);
    directions.add_projections(lengths, x, y);
  };
  const LinearMap diagonal = [&](std::span<const double> x, std::span<double> y) {
    for (std::size_t i = 0; i < x.size(); ++i) y[i] = x[i] / system.scale[i] / system.scale[i];
  };
  Buffer<double> gram_scale(system.size());  // the diagonal of Σ ssᵀ is of the size of 1/A_ii
  std::ranges::transform(system.scale, gram_scale.begin(), [](double scale) { return 1 / scale; });
  const SpectrumEstimate ends =
      SpectrumEstimator(affordable_steps(system, directions), Precision::full, monitor)
          .run(gram, gram_scale, diagonal, scaled_noise(system, 0, 1));
  return ends.smallest == 0;
}

}  // namespace sscd::detail
