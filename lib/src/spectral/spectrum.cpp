// The part of EigensolverChooser that runs the eigensolvers.

#include "spectral/spectrum.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <new>
#include <tuple>
#include <utility>

#include "cholesky/shift_ladder.hpp"
#include "precondition/amg/multigrid.hpp"
#include "spectral/eigensolver_cost.hpp"
#include "spectral/lobpcg.hpp"
#include "support/halt.hpp"
#include "support/machine.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// So many steps of an eigensolver on n rows as make this work, within bounds.
std::size_t steps_for(double work, double step_work, std::size_t n) {
  // Heuristics. The fewest steps give a usable estimate of the spectrum's end. Lanczos without restarts would
  // have finished within n steps, so a run that takes more has stalled.
  constexpr double fewest_steps = 12;
  constexpr double most_steps = 20000;
  return static_cast<std::size_t>(
      std::clamp(work / step_work, fewest_steps, std::min(most_steps, 100.0 + n)));
}

void check_count(const Pencil& pencil, std::size_t count, bool is_dense) {
  const std::size_t n = pencil.size();
  if (count > n) throw Error(fmt::format("a matrix of size {} does not have {} eigenpairs", n, count));
  if (count > n - pencil.massless_rows()) refuse_massless_pairs(count);
  constexpr std::size_t dense_copies = 4;      // the matrix, about 2n² for the rotations, and the result
  constexpr std::size_t vectors_per_pair = 5;  // heuristic: an iterative solver's basis, and the result
  const std::size_t vectors = is_dense ? dense_copies * n : vectors_per_pair * count;
  const double bytes = 8 * static_cast<double>(n) * static_cast<double>(vectors);
  if (bytes > static_cast<double>(memory_limit())) {
    throw Error(fmt::format("{} eigenvectors of length {} would take {:.1f} GB to find; ask for fewer", count,
                            n, bytes / 1e9));
  }
}

// The factor of M, which plain Lanczos needs.
Cholesky factorise_mass(const EigenProblem& problem) {
  Cholesky factor = analyse_for_use(*problem.mass, Scalar::float64, problem.poll, "use a lumped mass matrix");
  if (!factor.factorise(*problem.mass, {.progress = [&](double /*share*/) { problem.poll(); }}) ||
      factor.smallest_pivot() < rounding_pivot) {
    throw NotSpdError(
        problem.largest ? "the mass matrix is not positive definite, so the largest eigenvalues are infinite"
                        : "the mass matrix is not positive definite, which the eigensolver lanczos needs");
  }
  return factor;
}

// Column j of x is multiplied by the scale, or divided by it.
void rescale_rows(std::span<double> x, std::span<const double> scale, bool divides) {
  const std::size_t n = scale.size();
  for_ranges_simd(n, n > 0 ? std::ssize(x) : 0, [=](std::size_t begin, std::size_t end) {
    for (std::size_t first = 0; n > 0 && first < x.size(); first += n) {
      for (std::size_t i = begin; i < end; ++i)
        x[first + i] = divides ? x[first + i] / scale[i] : x[first + i] * scale[i];
    }
  });
}

// Rounding can leave neighbours out of order, so this is an insertion sort, which then moves little.
void sort_by_value(Spectrum& spectrum, bool is_reversed) {
  const auto swap_pairs = [&](std::size_t i, std::size_t j) {
    std::swap(spectrum.values[i], spectrum.values[j]);
    std::swap(spectrum.residuals[i], spectrum.residuals[j]);
    std::ranges::swap_ranges(spectrum.vectors.column(i), spectrum.vectors.column(j));
  };
  const std::size_t count = spectrum.values.size();
  for (std::size_t j = 0; is_reversed && j < count / 2; ++j) swap_pairs(j, count - 1 - j);
  for (std::size_t j = 1; j < count; ++j) {
    for (std::size_t i = j; i > 0 && spectrum.values[i] < spectrum.values[i - 1]; --i) swap_pairs(i, i - 1);
  }
}

}  // namespace

EigensolverChooser::EigensolverChooser(Pencil pencil, const SpectrumRequest& request)
    : pencil_(std::move(pencil)), request_(request), problem_(problem_for(0)) {
  if (request.largest && request.eigensolver == Eigensolver::lobpcg)
    throw Error("lobpcg finds the smallest eigenpairs only; use lanczos for the largest");
}

Spectrum EigensolverChooser::find(std::size_t count) {
  problem_.count = count;
  check_count(pencil_, count, is_dense(request_.eigensolver));
  if (count == 0) return {.vectors = Dense(pencil_.size(), 0)};
  Attempt found = search();
  RitzPairs& pairs = found.pairs;
  const std::string failure = found.is_verified ? "" : describe_failure(found);
  if (pairs.size() < count && !found.above_gap) throw Halt(Status::stalled, failure);

  Spectrum spectrum{pairs.values, std::move(pairs.vectors), found.eigensolver, {}, failure, found.above_gap};
  for (std::size_t j = 0; j < pairs.size(); ++j)
    spectrum.residuals.push_back(pairs.relative_residual(j, problem_.tolerance));
  sort_by_value(spectrum, problem_.largest);
  rescale_rows(spectrum.vectors.values, pencil_.scale(), false);
  return spectrum;
}

FilteredPairs EigensolverChooser::run_filter(const FilterPlan& plan, std::size_t most,
                                             PairAccuracy accuracy) {
  FilteredPairs found = filtered_pairs(problem_for(most), density(), plan, accuracy);
  rescale_rows(found.pairs.vectors.values, pencil_.scale(), false);
  return found;
}

// The dense eigensolver runs on a small matrix even if another one was asked for.
bool EigensolverChooser::is_dense(Eigensolver eigensolver) const {
  // Heuristic sizes, which grow with the number of pairs.
  constexpr std::size_t dense_is_fastest = 200;
  constexpr std::size_t too_small_to_iterate = 32;  // an iterative solver's basis would fill the space
  constexpr std::size_t rows_per_pair = 4;
  const std::size_t size = eigensolver == Eigensolver::automatic ? dense_is_fastest : too_small_to_iterate;
  return pencil_.size() <= size + rows_per_pair * problem_.count;
}

bool EigensolverChooser::names_shift_invert() const {
  return request_.eigensolver == Eigensolver::shift_invert ||
         request_.eigensolver == Eigensolver::block_shift_invert;
}

// Each stage runs only if those before it have not verified the pairs, and starts from their best.
EigensolverChooser::Attempt EigensolverChooser::search() {
  Attempt best = before_factoring();
  if (!best.is_verified) try_shift_invert(best);
  if (!best.is_verified) try_last_resort(best);
  return best;
}

// Runs the eigensolver that needs no factor of the pencil, if one suits. Otherwise there are no pairs yet.
EigensolverChooser::Attempt EigensolverChooser::before_factoring() {
  if (std::optional<Attempt> found = by_null_vectors()) return std::move(*found);
  const bool may_choose = request_.eigensolver == Eigensolver::automatic;
  const bool is_small = is_dense(request_.eigensolver);
  if (is_small && problem_.mass == nullptr) {
    // On a badly scaled matrix, the dense eigensolver loses the small eigenvalues and shift-invert does not.
    RitzPairs pairs = dense_pairs(problem_);
    const bool converged = pairs.all_converged(problem_);
    return {std::move(pairs), Eigensolver::automatic, converged};
  }
  // At the largest end, shift-invert needs a few steps of Lanczos to place its shift.
  if (problem_.largest || (request_.eigensolver == Eigensolver::lanczos && !is_small))
    return by_lanczos(names_shift_invert() ? 0 : may_choose ? direct_work(problem_) : HUGE_VAL);
  if (is_small || names_shift_invert()) return {};

  // Asking this may analyse the factor, which a caller who stops at a gap may never need.
  const auto iterates = [&] {
    return !may_choose || !shift_invert_is_cheaper_than(typical_lobpcg_work(problem_));
  };
  if (std::optional<Attempt> found = request_.stop_at_gap || iterates() ? across_gap() : std::nullopt)
    return std::move(*found);
  return iterates() ? by_lobpcg({}, may_choose) : Attempt{};
}

// Runs Spectra if it is named or cheaper, and then the block method if that is still needed.
void EigensolverChooser::try_shift_invert(Attempt& best) {
  if (!lacks_room_for_factor_) analysed().improve_ordering();
  lacks_room_for_factor_ = lacks_room_for_factor_ || !shift_invert_->cost().fits_in_memory();
  try {
    if (!lacks_room_for_factor_) {
      const bool uses_spectra = names_shift_invert() ? request_.eigensolver == Eigensolver::shift_invert
                                                     : cheaper_lanczos(shift_invert_->cost(), problem_) ==
                                                           LanczosKind::single_vector;
      if (uses_spectra) keep_better(best, by_shift_invert(Eigensolver::shift_invert, best.pairs));
      if (!best.is_verified) keep_better(best, by_shift_invert(Eigensolver::block_shift_invert, best.pairs));
      return;
    }
  } catch (const std::bad_alloc&) {
    if (names_shift_invert() || is_dense(request_.eigensolver) || !request_.outlasts_failed_allocation) throw;
    lacks_room_for_factor_ = true;
  }
  shift_invert_.reset();
  if (names_shift_invert())
    throw TooLargeError("the Cholesky factor that shift-invert needs would not fit in memory; use lobpcg");
}

// Runs an iteration without a budget, unless the same one has already stalled. LOBPCG goes on from the best
// pairs, with the factor as its preconditioner if there is one.
void EigensolverChooser::try_last_resort(Attempt& best) {
  if (problem_.largest) {
    if (request_.eigensolver != Eigensolver::lanczos) keep_better(best, by_lanczos(HUGE_VAL));
  } else if (!is_dense(Eigensolver::lobpcg) &&
             (has_factor() || request_.eigensolver != Eigensolver::lobpcg)) {
    keep_better(best, by_lobpcg(best.pairs, false));
  }
}

// A verified attempt is best. After that, more pairs are better, and then more converged ones.
void EigensolverChooser::keep_better(Attempt& best, Attempt next) const {
  const auto merit = [&](const Attempt& attempt) {
    return std::tuple(attempt.is_verified, attempt.pairs.size(),
                      attempt.pairs.count_converged(problem_.tolerance));
  };
  if (merit(next) >= merit(best)) best = std::move(next);
}

// A graph with enough components needs no search.
std::optional<EigensolverChooser::Attempt> EigensolverChooser::by_null_vectors() const {
  const System& system = pencil_.system();
  if (problem_.largest || std::cmp_less(system.null_components.count, problem_.count) ||
      !is_diagonally_dominant(*system.a))
    return std::nullopt;
  RitzPairs pairs = rayleigh_ritz(problem_, as_panels(pencil_.null_vectors(problem_.count)));
  if (!pairs.all_converged(problem_)) return std::nullopt;
  return Attempt{std::move(pairs), request_.eigensolver, true};
}

// The pairs from a Chebyshev filter, if the density shows a wide gap above them.
std::optional<EigensolverChooser::Attempt> EigensolverChooser::across_gap() {
  constexpr double counting_error = 0.75;     // heuristic: the density may count only this share of the pairs
  constexpr std::size_t most_below_gap = 64;  // heuristic: unless more are wanted
  if (problem_.mass != nullptr) return std::nullopt;
  const std::size_t count = problem_.count;
  const Way way = cheapest(
      count, std::max(2 * count, most_below_gap), PairAccuracy::tolerance, [&](const FilterPlan& plan) {
        return is_wide_gap(plan.highest, plan.cut_off) &&
               (request_.stop_at_gap ||
                static_cast<double>(plan.count) >= counting_error * static_cast<double>(count));
      });
  FilteredPairs found = way.filter ? filtered_pairs(problem_, density(), *way.filter, PairAccuracy::tolerance)
                                   : FilteredPairs{};
  const bool fewer = found.pairs.size() < count;
  if (found.pairs.size() == 0 ||
      (fewer && !(request_.stop_at_gap && is_wide_gap(found.pairs.values.back(), found.next))))
    return std::nullopt;
  return Attempt{std::move(found.pairs), Eigensolver::lobpcg, true,
                 fewer ? std::optional(found.next) : std::nullopt};
}

EigensolverChooser::Attempt EigensolverChooser::by_lanczos(double budget) {
  const std::optional<Cholesky> factor =
      problem_.mass != nullptr ? std::optional(factorise_mass(problem_)) : std::nullopt;
  Transformation transformation(problem_, factor ? &*factor : nullptr, std::nullopt);
  const auto run = [&](LanczosKind kind, double work) {
    const double step = lanczos_step_work(kind, factor ? factor->cost().entries : 0, problem_);
    LanczosResult found = deflated_lanczos(transformation, kind, {steps_for(work, step, pencil_.size())});
    const bool is_verified = found.finished && found.pairs.all_converged(problem_);
    return Attempt{std::move(found.pairs), Eigensolver::lanczos, is_verified};
  };
  if (problem_.count > 1 || budget == 0) return run(LanczosKind::block, budget);
  // Spectra returns nothing unless it converges, so a short run in blocks then gives the estimate.
  Attempt found = run(LanczosKind::single_vector, budget);
  return found.is_verified ? std::move(found) : run(LanczosKind::block, 0);
}

EigensolverChooser::Attempt EigensolverChooser::by_shift_invert(Eigensolver eigensolver,
                                                                const RitzPairs& estimate) {
  // Heuristics, as multiples of the predicted work: when the next eigensolver takes over.
  constexpr double patience_with_spectra = 3;
  constexpr double patience_in_blocks = 100;
  const FactorCost factor = shift_invert_->cost();
  const LanczosKind kind =
      eigensolver == Eigensolver::shift_invert ? LanczosKind::single_vector : LanczosKind::block;
  const double step = lanczos_step_work(kind, factor.entries, problem_);
  const double usual = shift_invert_work(kind, factor, problem_);
  const bool is_hasty = kind == LanczosKind::single_vector && request_.eigensolver != eigensolver;
  LanczosResult found = shift_invert_->find(
      kind,
      {steps_for((is_hasty ? patience_with_spectra : patience_in_blocks) * usual, step, pencil_.size()),
       steps_for(first_factor_work(factor, problem_.a), step, pencil_.size())},
      estimate);
  const RitzPairs& pairs = found.pairs;
  // Nothing can be missing below null vectors.
  const bool is_verified =
      pairs.all_converged(problem_) && (found.finished || pairs.values.back() <= pairs.noise.back());
  return {std::move(found.pairs), eigensolver, is_verified};
}

EigensolverChooser::Attempt EigensolverChooser::by_lobpcg(const RitzPairs& start, bool may_give_way) {
  // Heuristic: multigrid works in single precision, and with this shift it still magnifies a null vector.
  constexpr double share_of_diagonal = 1e-7;
  problem_.poll();
  std::optional<Multigrid> multigrid;
  if (!has_factor())
    multigrid.emplace(pencil_.shifted_system(share_of_diagonal * pencil_.typical_diagonal()), NearNullHints{},
                      problem_.poll);
  const auto precondition = [&](std::span<double> x) {
    if (!multigrid) return shift_invert_->solve(x);
    // (SAS)⁻¹ = S⁻¹A⁻¹S⁻¹.
    rescale_rows(x, pencil_.scale(), true);
    multigrid->apply(x, x);
    rescale_rows(x, pencil_.scale(), true);
  };
  // Heuristic: an early forecast is unreliable, so it counts for at most three times the iterations done.
  constexpr double most_left_per_done = 3;
  bool gave_way = false;
  const double step = lobpcg_iteration_work(problem_);
  const auto may_go_on = [&](double done, double left) {
    gave_way = may_give_way &&
               shift_invert_is_cheaper_than(step * std::clamp(left, done / 4, most_left_per_done * done));
    return !gave_way && done < static_cast<double>(steps_for(HUGE_VAL, step, pencil_.size()));
  };
  RitzPairs pairs =
      lobpcg_pairs(problem_, precondition,
                   start.size() > 0 ? start.vectors : pencil_.null_vectors(problem_.count), may_go_on);
  const bool is_verified = !gave_way && pairs.all_converged(problem_);
  return {std::move(pairs), Eigensolver::lobpcg, is_verified};
}

std::string EigensolverChooser::describe_failure(const Attempt& best) const {
  if (best.pairs.size() < problem_.count && problem_.mass != nullptr) refuse_massless_pairs(problem_.count);
  const std::string_view cause =
      lacks_room_for_factor_ ? "the Cholesky factor that shift-invert needs would not fit in memory"
                             : "even shift-invert stalled, as it does if the matrices are too badly scaled";
  return fmt::format("{} of {} pairs reached the tolerance of {:g}; {}",
                     best.pairs.count_converged(problem_.tolerance), problem_.count, problem_.tolerance,
                     cause);
}

}  // namespace sscd::detail
