// The part of EigensolverChooser that prices the eigensolvers and the filters.

#include <algorithm>

#include "linalg/graph.hpp"
#include "spectral/eigensolver_cost.hpp"
#include "spectral/spectrum.hpp"

namespace sscd::detail {

EigenProblem EigensolverChooser::problem_for(std::size_t count) const {
  return {pencil_.a(),      pencil_.mass(),     count,
          request_.largest, request_.tolerance, request_.seed,
          request_.poll,    request_.progress,  pencil_.system().precision};
}

const FactorForecast& EigensolverChooser::forecast() {
  if (!forecast_) {
    FactorForecast found{static_cast<double>(pencil_.size()), static_cast<double>(pencil_.a().entries())};
    found.separator = level_sets(pencil_.a(), static_cast<Index>(found.widest_mesh_separator())).widest;
    forecast_ = found;
  }
  return *forecast_;
}

ShiftInvert& EigensolverChooser::analysed() {
  problem_.poll();
  return shift_invert_ ? *shift_invert_ : shift_invert_.emplace(pencil_, problem_);
}

SpectralDensity& EigensolverChooser::density() {
  if (!rounded_) rounded_.emplace(pencil_.a());
  if (!density_)
    density_.emplace(*rounded_, request_.seed, request_.poll, pencil_.system().null_components,
                     pencil_.scale());
  return *density_;
}

// The work that is left to shift-invert. Before the analysis, the factor's columns are taken to have this
// share of their likely length.
double EigensolverChooser::direct_work(const EigenProblem& problem, double column_length) {
  const FactorCost factor = shift_invert_ ? shift_invert_->cost() : forecast().factor(column_length);
  if (lacks_room_for_factor_ || !factor.fits_in_memory()) return HUGE_VAL;
  return (shift_invert_ ? 0 : forecast().analysis_work()) +
         (has_factor() ? 0 : first_factor_work(factor, problem.a)) +
         shift_invert_work(cheaper_lanczos(factor, problem), factor, problem);
}

// The analysis is not free. It is made only if shift-invert may be cheaper, or if it costs little.
bool EigensolverChooser::shift_invert_is_cheaper_than(double work) {
  if (lacks_room_for_factor_) return false;
  // Heuristic: the forecast can be far off on a graph without geometry.
  constexpr double share_for_analysis = 0.15;
  if (!shift_invert_ && direct_work(problem_, FactorForecast::shortest_columns) > work &&
      forecast().analysis_work() > share_for_analysis * work)
    return false;
  ShiftInvert& solver = analysed();
  // A better ordering usually leaves a third of the flops, or less.
  constexpr double most_gain = 3;
  if (direct_work(problem_) < most_gain * work) solver.improve_ordering();
  // Heuristic: an iteration often takes far longer than predicted, and never far less. An analysed factor
  // does not.
  constexpr double preference = 1.3;
  return direct_work(problem_) < preference * work;
}

EigensolverChooser::Way EigensolverChooser::eigensolver_way(std::size_t count) {
  // Heuristic: on clustered eigenvalues an eigensolver takes up to ten times its typical work, and a filter
  // does not.
  constexpr double risk = 1.5;
  const EigenProblem problem = problem_for(count);
  return {risk * std::min(direct_work(problem), typical_lobpcg_work(problem)), count};
}

// An eigensolver's pairs are verified, and the random methods can keep them across an update. They are
// preferred to a filter's while they cost next to nothing.
bool EigensolverChooser::may_need_filter(std::size_t count) {
  constexpr double negligible_work = 1e7;  // heuristic: a few milliseconds
  return eigensolver_way(count).work > negligible_work;
}

std::vector<EigensolverChooser::Way> EigensolverChooser::filters(std::size_t most, PairAccuracy accuracy) {
  std::vector<Way> ways;
  for (const FilterPlan& plan : filter_plans(problem_for(most), density(), accuracy))
    ways.push_back({filter_work(plan, pencil_.a()), plan.count, plan});
  return ways;
}

EigensolverChooser::Way EigensolverChooser::cheapest(std::size_t count, std::size_t most,
                                                     PairAccuracy accuracy,
                                                     const std::function<bool(const FilterPlan&)>& suffices) {
  // Heuristic: a gap that takes more steps to see is too low in the spectrum for a filter to reach a
  // tolerance.
  constexpr std::size_t steps_to_see_a_gap = 39;
  // A caller who would stop at a gap wants to know of it, whatever the pairs above it would cost.
  const Way eigensolver = request_.stop_at_gap ? Way{.count = count} : eigensolver_way(count);
  if (!request_.stop_at_gap && !may_need_filter(count)) return eigensolver;
  const auto choose = [&] {
    Way best = eigensolver;
    for (const Way& way : filters(most, accuracy)) {
      if (way.work < best.work && suffices(*way.filter)) best = way;
    }
    return best;
  };
  return refine_while_cheap(
      choose, accuracy == PairAccuracy::tolerance ? density_work(pencil_.a(), steps_to_see_a_gap) : HUGE_VAL);
}

EigensolverChooser::Way EigensolverChooser::refine_while_cheap(const std::function<Way()>& choose,
                                                               double most_work) {
  // Heuristics: the most that the density may cost, as shares of the best way. An eigensolver is the dearest
  // choice to get wrong.
  constexpr double share_of_best = 0.06;
  constexpr double share_before_eigensolver = 0.15;
  for (;;) {
    const Way best = choose();
    const double share = best.count > 0 && !best.filter ? share_before_eigensolver : share_of_best;
    if (density_work(pencil_.a(), density().steps()) > std::min(share * best.work, most_work) ||
        !density().refine())
      return best;
  }
}

}  // namespace sscd::detail
