#include "spectral/spectrum.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "precondition/amg/multigrid.hpp"
#include "spectral/chebyshev_filter.hpp"
#include "spectral/deflated_lanczos.hpp"
#include "spectral/eigensolver_cost.hpp"
#include "spectral/lobpcg.hpp"
#include "support/halt.hpp"
#include "support/machine.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// The dense eigensolver runs on a small matrix even if another one was asked for.
bool uses_dense_solver(std::size_t n, const SpectrumRequest& request) {
  // Heuristic sizes, which grow with the number of pairs.
  constexpr std::size_t dense_is_fastest = 200;
  constexpr std::size_t too_small_to_iterate = 32;  // an iterative solver's basis would fill the space
  constexpr std::size_t rows_per_pair = 4;
  const std::size_t size =
      request.eigensolver == Eigensolver::automatic ? dense_is_fastest : too_small_to_iterate;
  return n <= size + rows_per_pair * request.count;
}

void check_request(std::size_t n, const SpectrumRequest& request) {
  if (request.count > n) {
    throw Error(fmt::format("a matrix of size {} does not have {} eigenpairs", n, request.count));
  }
  if (request.largest && request.eigensolver != Eigensolver::automatic &&
      request.eigensolver != Eigensolver::lanczos) {
    throw Error(fmt::format("{} finds the smallest eigenpairs only; use lanczos for the largest",
                            name(request.eigensolver)));
  }
  const bool dense = uses_dense_solver(n, request);
  constexpr std::size_t dense_copies = 4;      // the matrix, about 2n² for the rotations, and the result
  constexpr std::size_t vectors_per_pair = 7;  // heuristic: an iterative solver's basis, and copies of it
  const std::size_t vectors = dense ? dense_copies * n : vectors_per_pair * request.count;
  const double bytes = 8 * static_cast<double>(n) * static_cast<double>(vectors);
  if (bytes > static_cast<double>(memory_limit())) {
    throw Error(fmt::format("{} eigenvectors of length {} would take {:.1f} GB to find; ask for fewer",
                            request.count, n, bytes / 1e9));
  }
}

// The indicator vectors of the first null-space components, which LOBPCG need not search for.
Dense known_null_vectors(const System& system, const SpectrumRequest& request) {
  std::vector<Index> column_of(system.null_components.count, 0);
  // An empty row gives no null vector here, since System::a has a 1 on its diagonal.
  for (const Index i : system.empty_rows) column_of[system.null_components.of[i]] = -1;
  Index count = 0;
  for (Index& column : column_of) column = column == 0 && std::cmp_less(count, request.count) ? count++ : -1;
  Dense vectors(system.size(), count);
  for (std::size_t i = 0; count > 0 && i < system.size(); ++i) {
    if (system.null_components.of[i] < 0 || column_of[system.null_components.of[i]] < 0) continue;
    vectors(i, column_of[system.null_components.of[i]]) = request.scale ? 1 / system.scale[i] : 1;
  }
  return vectors;
}

struct EigenResult {
  RitzPairs pairs;
  Eigensolver eigensolver = Eigensolver::automatic;
  std::optional<double> above_gap;
};

class EigensolverChoice {
 public:
  EigensolverChoice(const std::shared_ptr<const System>& system, const EigenProblem& problem,
                    const SpectrumRequest& request)
      : system_(system), problem_(problem), request_(request) {}

  EigenResult run() {
    if (uses_dense_solver(system_->size(), request_)) return by_dense();
    if (problem_.largest || request_.eigensolver == Eigensolver::lanczos) {
      return {lanczos_pairs(problem_), Eigensolver::lanczos};
    }
    if (request_.eigensolver == Eigensolver::shift_invert) return by_shift_invert();
    if (std::optional<EigenResult> found = across_gap()) return std::move(*found);
    if (request_.eigensolver == Eigensolver::lobpcg) return by_lobpcg([](std::size_t) { return true; });

    // Heuristic: shift-invert is the more reliable, so it runs at once if it takes no longer than the fewest
    // iterations that LOBPCG is likely to need, or a few times that and still a fraction of a second.
    constexpr double negligible_work = 2e10;
    constexpr double fewest_steps = 10;
    constexpr double most_steps = 40;
    const double step = lobpcg_iteration_work(problem_);
    if (!shift_invert_exceeds(std::clamp(negligible_work, fewest_steps * step, most_steps * step)))
      return by_shift_invert();
    // LOBPCG's iterations cannot be predicted, so it runs until it has cost as much as shift-invert would.
    EigenResult found =
        by_lobpcg([&](std::size_t done) { return shift_invert_exceeds(step * static_cast<double>(done)); });
    if (found.pairs.all_converged(problem_) || !factor().cost().fits_in_memory()) return found;
    found = {};
    return by_shift_invert();
  }

 private:
  Cholesky& factor() {
    if (!factor_) factor_.emplace(problem_.a, problem_.poll);
    return *factor_;
  }

  // Whether shift-invert would cost more than `work`. The symbolic analysis is not free, so it is skipped
  // while that and a factor without fill would cost more.
  bool shift_invert_exceeds(double work) {
    const FactorCost no_fill{0, static_cast<double>(problem_.a.entries()) / 2};
    if (!factor_ && ordering_work(problem_.a) + shift_invert_work(no_fill, problem_) > work) return true;
    return !factor().cost().fits_in_memory() || shift_invert_work(factor().cost(), problem_) > work;
  }

  // The pairs from a Chebyshev filter, if a few steps of the density show a wide gap above them.
  std::optional<EigenResult> across_gap() {
    // Heuristics. A gap that takes more steps to see is too low in the spectrum for the filter to win.
    constexpr std::size_t most_steps = 40;
    constexpr double counting_error = 0.75;
    constexpr std::size_t most_below_gap = 64;  // unless more are wanted
    const double usual_work = typical_eigensolver_work(problem_.a, problem_.count);
    if (problem_.count <= pairs_for_next_to_nothing(problem_.a)) return std::nullopt;
    const RoundedMatrix rounded(problem_.a);
    SpectralDensity density(rounded, problem_.seed, problem_.poll);
    EigenProblem wider = problem_;
    wider.count = std::max(2 * problem_.count, most_below_gap);
    std::vector<FilterPlan> plans;
    do {
      plans = filter_plans(wider, density, PairAccuracy::tolerance);
      std::erase_if(plans, [&](const FilterPlan& plan) {
        const bool too_few =
            static_cast<double>(plan.count) < counting_error * static_cast<double>(problem_.count);
        return !is_wide_gap(plan.highest, plan.cut_off) || filter_work(plan, problem_.a) > usual_work ||
               (too_few && !request_.stop_at_gap);
      });
    } while (plans.empty() && density.steps() < most_steps && density.refine());
    if (plans.empty()) return std::nullopt;

    FilteredPairs found = filtered_pairs(problem_, density, plans.back(), PairAccuracy::tolerance);
    if (found.pairs.size() == 0) return std::nullopt;
    const bool fewer = found.pairs.size() < problem_.count;
    if (fewer && !(request_.stop_at_gap && is_wide_gap(found.pairs.values.back(), found.next)))
      return std::nullopt;
    return EigenResult{std::move(found.pairs), Eigensolver::lobpcg,
                       fewer ? std::optional(found.next) : std::nullopt};
  }

  EigenResult by_dense() {
    RitzPairs pairs = dense_pairs(problem_);
    if (pairs.all_converged(problem_) || problem_.largest || problem_.count == system_->size()) {
      return {std::move(pairs), Eigensolver::automatic};
    }
    // On a badly scaled matrix, the dense eigensolver loses the small eigenvalues and shift-invert does not.
    return by_shift_invert();
  }

  EigenResult by_shift_invert() {
    problem_.poll();
    factor().improve_ordering(problem_.a, problem_.poll);
    if (!factor().cost().fits_in_memory()) {
      throw TooLargeError("the Cholesky factor that shift-invert needs would not fit in memory; use lobpcg");
    }
    return {shift_invert_pairs(problem_, factor(), system_->singular()), Eigensolver::shift_invert};
  }

  EigenResult by_lobpcg(const std::function<bool(std::size_t)>& may_go_on) {
    problem_.poll();
    Multigrid multigrid(system_, {}, problem_.poll);
    // (SAS)⁻¹ = S⁻¹A⁻¹S⁻¹.
    const auto precondition = [&](std::span<double> x) {
      if (request_.scale) divide_by_scale(x);
      multigrid.apply(x, x);
      if (request_.scale) divide_by_scale(x);
    };
    return {lobpcg_pairs(problem_, precondition, known_null_vectors(*system_, request_), may_go_on),
            Eigensolver::lobpcg};
  }

  void divide_by_scale(std::span<double> columns) const {
    const std::size_t n = system_->size();
    for_ranges_simd(n, std::ssize(columns),
                    [=, scale = system_->scale.data()](std::size_t begin, std::size_t end) {
                      for (std::size_t first = 0; first < columns.size(); first += n) {
                        for (std::size_t i = begin; i < end; ++i) columns[first + i] /= scale[i];
                      }
                    });
  }

  const std::shared_ptr<const System>& system_;
  const EigenProblem& problem_;
  const SpectrumRequest& request_;
  std::optional<Cholesky> factor_;
};

Spectrum in_increasing_order(const EigenResult& found, const EigenProblem& problem) {
  const RitzPairs& pairs = found.pairs;
  std::vector<std::size_t> order(pairs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t j) { return pairs.values[j]; });
  Spectrum spectrum{{}, Dense(pairs.vectors.rows, pairs.size()),         found.eigensolver,
                    0,  found.above_gap || pairs.all_converged(problem), found.above_gap};
  for (const std::size_t j : order) {
    std::ranges::copy(pairs.vectors.column(j), spectrum.vectors.column(spectrum.values.size()).begin());
    spectrum.values.push_back(pairs.values[j]);
    spectrum.residual = std::max(spectrum.residual, pairs.relative_residual(j, problem.tolerance));
  }
  return spectrum;
}

}  // namespace

Spectrum find_spectrum(const std::shared_ptr<const System>& system, const SpectrumRequest& request) {
  check_request(system->size(), request);
  if (request.count == 0) return {.vectors = Dense(system->size(), 0)};
  const Csr unit = request.scale ? scaled(*system->a, system->scale) : Csr{};
  EigenProblem problem{request.scale ? unit : *system->a,
                       request.count,
                       request.largest,
                       request.tolerance,
                       request.seed,
                       [] {},
                       system->precision};
  if (request.poll) problem.poll = request.poll;

  const EigenResult found = EigensolverChoice(system, problem, request).run();
  if (found.pairs.size() < request.count && !found.above_gap) {
    throw Halt(Status::stalled,
               fmt::format("the eigensolver ({}) did not converge; try another, or fewer pairs",
                           name(found.eigensolver)));
  }
  return in_increasing_order(found, problem);
}

}  // namespace sscd::detail
