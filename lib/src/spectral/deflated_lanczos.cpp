#include "spectral/deflated_lanczos.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "cholesky/shift_ladder.hpp"
#include "linalg/vector.hpp"
#include "spectral/rounded_matrix.hpp"
#include "spectral/spectra_lanczos.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

// Heuristic: Lanczos aims this factor below the tolerance, since it only estimates its residuals.
constexpr double lanczos_safety_factor = 2;

// x ← (I − UUᵀ)x. Returns Uᵀx.
std::vector<double> deflate(const Dense& u, std::span<double> x) {
  std::vector<double> coefficients(u.columns);
  for (std::size_t j = 0; j < u.columns; ++j) {
    coefficients[j] = dot(u.column(j), x);
    axpy(-coefficients[j], u.column(j), x);
  }
  return coefficients;
}

// Runs Lanczos on the deflated A, or on the deflated A⁻¹ if there is a factor, each time from a new start.
class DeflatedLanczos {
 public:
  DeflatedLanczos(const EigenProblem& problem, Cholesky* factor)
      : problem_(problem), factor_(factor), work_(problem.a.rows) {
    if (!wants_top()) deflation_shift_ = gershgorin_bound(problem.a);
  }

  [[nodiscard]] bool inverts() const { return factor_ != nullptr; }

  /// Up to `count` approximate eigenpairs of A that are orthogonal to `locked`.
  DenseEigen run(const Dense& locked, std::size_t count, double tolerance) {
    // Heuristic: if a random vector has so small a relative residual, M is a multiple of I but for rounding.
    constexpr double scalar_threshold = 1e-12;
    Buffer<double> start(work_.size());
    const Probe first = random_start(locked, start);
    DenseEigen found;
    if (first.residual > scalar_threshold * first.norm) {
      found = restarted_lanczos([&](auto x, auto y) { apply(locked, 1 / first.norm, x, y); }, start, count,
                                wants_top(), tolerance);
      for (double& value : found.values) value *= first.norm;
    } else {
      // Every vector is an eigenvector, and Spectra would break down on it.
      found.vectors = Dense(work_.size(), count);
      for (std::size_t j = 0; j < count; ++j)
        found.values.push_back(random_start(locked, found.vectors.column(j)).rayleigh_quotient);
    }
    for (double& value : found.values) value = factor_ != nullptr ? 1 / value : value;
    return found;
  }

  /// One step of inverse iteration, as the correction u ← u − A⁻¹(Au − λu). Lanczos has made the residual
  /// small for A⁻¹, and this makes it as small for A.
  void inverse_iteration(const Dense& locked, Dense& vectors) {
    if (factor_ == nullptr) return;
    constexpr std::size_t batch = 8;  // heuristic: columns share a pass over the factor, but take memory
    for (std::size_t first = 0; first < vectors.columns; first += batch) {
      problem_.poll();
      Dense corrections(vectors.rows, std::min(batch, vectors.columns - first));
      for (std::size_t j = 0; j < corrections.columns; ++j) {
        const std::span<const double> u = vectors.column(first + j);
        multiply(problem_.a, u, corrections.column(j));
        axpy(-dot(u, corrections.column(j)) / dot(u, u), u, corrections.column(j));
        deflate(locked, corrections.column(j));
      }
      factor_->solve(corrections.values, corrections.values);
      for (std::size_t j = 0; j < corrections.columns; ++j) {
        axpy(-1, corrections.column(j), vectors.column(first + j));
        deflate(locked, vectors.column(first + j));
      }
    }
  }

 private:
  // What the deflated operator, here called M, does to a unit vector v.
  struct Probe {
    double norm;               // ‖Mv‖, which stands in for ‖M‖
    double rayleigh_quotient;  // θ = vᵀMv
    double residual;           // ‖Mv − θv‖
  };

  // Whether the wanted eigenvalues are the largest of M.
  [[nodiscard]] bool wants_top() const { return factor_ != nullptr || problem_.largest; }

  // Makes v a new random unit vector, orthogonal to the locked ones.
  Probe random_start(const Dense& locked, std::span<double> v) {
    constexpr std::uint64_t first_label = 0x1a2c'0000;  // arbitrary, but used nowhere else
    RandomStream(problem_.seed, first_label + starts_++).fill_gaussian(0, v);
    deflate(locked, v);
    // ‖A⁻¹‖ can be of any magnitude. After one step of the power method, ‖Mv‖ estimates it.
    if (factor_ != nullptr) apply(locked, 1, v, v);
    std::ranges::transform(v, v.begin(), [by = 1 / norm(v)](double value) { return by * value; });
    Buffer<double> image(v.size());
    apply(locked, 1, v, image);
    const double size = norm(image);
    const double value = dot(v, image);
    axpy(-value, v, image);
    return {size, value, norm(image)};
  }

  // y = weight·(PMP + μUUᵀ)x. x may be y.
  void apply(const Dense& locked, double weight, std::span<const double> x, std::span<double> y) {
    problem_.poll();
    std::ranges::transform(x, work_.begin(), [=](double value) { return weight * value; });
    const std::vector<double> coefficients = deflate(locked, work_);
    if (factor_ != nullptr) {
      factor_->solve(work_, y);
    } else {
      multiply(problem_.a, work_, y);
    }
    deflate(locked, y);
    for (std::size_t j = 0; deflation_shift_ > 0 && j < locked.columns; ++j) {
      axpy(deflation_shift_ * coefficients[j], locked.column(j), y);
    }
  }

  const EigenProblem& problem_;
  Cholesky* factor_;
  Buffer<double> work_;
  double deflation_shift_ = 0;  // μ: the Gershgorin bound, or 0 if the largest eigenvalues of M are wanted
  std::uint64_t starts_ = 0;
};

void append_columns(Dense& to, std::span<const double> columns) {
  to.values.insert(to.values.end(), columns.begin(), columns.end());
  to.columns = to.values.size() / to.rows;
}

Dense converged_vectors(const RitzPairs& pairs, double tolerance) {
  Dense converged(pairs.vectors.rows, 0);
  for (std::size_t j = 0; j < pairs.size(); ++j) {
    if (pairs.converged(j, tolerance)) append_columns(converged, pairs.vectors.column(j));
  }
  return converged;
}

// Whether `value` is nearer the wanted end of the spectrum than pair j, by more than the tolerance.
bool is_more_extreme(const EigenProblem& problem, double value, const RitzPairs& pairs, std::size_t j) {
  const double gain = problem.largest ? value - pairs.values[j] : pairs.values[j] - value;
  return gain > std::max(problem.tolerance * pairs.values[j], pairs.noise[j]);
}

bool improves_on(const EigenProblem& problem, const RitzPairs& next, const RitzPairs& pairs) {
  for (std::size_t j = 0; j < next.size(); ++j) {
    if (is_more_extreme(problem, next.values[j], pairs, j)) return true;
  }
  return false;
}

// Up to `most` eigenvectors that `pairs` may have missed, such as copies of a repeated eigenvalue. A run at a
// loose tolerance counts them first, since there usually are none. Returns nothing if Lanczos fails.
std::optional<Dense> find_missed(const EigenProblem& problem, const RitzPairs& pairs,
                                 DeflatedLanczos& lanczos, std::size_t most, double tolerance) {
  // Heuristic: a looser first run is cheaper, but takes more neighbours of the last pair for missed ones.
  constexpr double counting_tolerance = 1e-3;
  const double loose = std::max(problem.tolerance / lanczos_safety_factor, counting_tolerance);
  DenseEigen found = lanczos.run(pairs.vectors, most, loose);
  if (found.values.empty()) return std::nullopt;
  const auto missed = std::ranges::count_if(found.values, [&](double value) {
    return is_more_extreme(problem, value * (problem.largest ? 1 + loose : 1 - loose), pairs,
                           pairs.size() - 1);
  });
  if (missed == 0) return Dense{};
  if (tolerance < loose) found = lanczos.run(pairs.vectors, missed, tolerance);
  return found.values.empty() ? std::nullopt : std::optional(std::move(found.vectors));
}

// Locks converged pairs until there are enough, and then exchanges them for any better ones that were missed.
RitzPairs lock_pairs(const EigenProblem& problem, DeflatedLanczos lanczos, bool shifted = false) {
  // Heuristic: after a run that locks nothing new, the tolerance is tightened, but not beyond what double
  // precision can reach and only a few times.
  constexpr double tightening = 10;
  constexpr double tightest_tolerance = 1e-15;
  constexpr int most_failures = 5;
  const auto n = static_cast<std::size_t>(problem.a.rows);
  RitzPairs best;
  Dense locked(n, 0);
  double tolerance = std::max(problem.tolerance / lanczos_safety_factor, tightest_tolerance);
  std::size_t missed = 0;  // the most that one run has found; the next asks for twice as many and one more
  // Beside an eigenvalue of A⁻¹ that dwarfs the rest, as a null vector's does, rounding spoils the others and
  // they spoil it. So a run that locks nothing is followed by one for a single pair.
  bool one_pair = false;
  for (int failures = 0; failures < most_failures;) {
    const std::size_t had = locked.columns;
    const bool full = had == problem.count;
    std::optional<Dense> found =
        full ? find_missed(problem, best, lanczos, std::min({2 * missed + 1, had, n - had}), tolerance)
             : lanczos.run(locked, one_pair ? 1 : problem.count - had, tolerance).vectors;
    if (!found) return {};
    if (found->columns == 0) break;
    if (full) missed = std::max(missed, found->columns);

    lanczos.inverse_iteration(locked, *found);
    // For a null vector, the first step may only have found an eigenvector of the shifted matrix.
    if (shifted && found->columns == 1) lanczos.inverse_iteration(locked, *found);
    append_columns(locked, found->values);
    found.reset();
    RitzPairs next = rayleigh_ritz(problem, locked);
    if (full && !improves_on(problem, next, best)) break;

    locked = converged_vectors(next, problem.tolerance);
    if (next.size() >= best.size()) best = std::move(next);
    const bool failed = !full && locked.columns <= had;
    one_pair = failed && !one_pair && lanczos.inverts() && problem.count > had + 1;
    if (failed && !one_pair) {
      ++failures;
      tolerance = std::max(tolerance / tightening, tightest_tolerance);
    }
  }
  return best;
}

}  // namespace

RitzPairs lanczos_pairs(const EigenProblem& problem) {
  return lock_pairs(problem, DeflatedLanczos(problem, nullptr));
}

RitzPairs shift_invert_pairs(const EigenProblem& problem, Cholesky& factor, bool known_singular) {
  // A singular matrix needs a shift σ, whose effect on the eigenvectors inverse_iteration() removes.
  const ShiftedFactor made =
      factorise_with_least_shift(factor, problem.a,
                                 {.input = problem.precision,
                                  .known_singular = known_singular,
                                  .least_pivot = rounding_pivot,
                                  .progress = [&](double /*share*/) { problem.poll(); }});
  return lock_pairs(problem, DeflatedLanczos(problem, &factor), made.shift > 0);
}

}  // namespace sscd::detail
