// Method `auto`: gathers the evidence that policy.hpp asks for, and carries out its moves between the
// everyday methods. It makes no decision of its own. Whenever no method is set up, the next step makes an
// opening move.

#include <fmt/format.h>

#include <algorithm>
#include <new>
#include <utility>

#include "krylov/judge.hpp"
#include "linalg/dense_algebra.hpp"
#include "linalg/graph.hpp"
#include "precondition/fitted_costs.hpp"
#include "solver/auto/cost_model.hpp"
#include "solver/auto/patch.hpp"
#include "solver/auto/policy.hpp"
#include "solver/method_table.hpp"
#include "solver/methods/everyday.hpp"
#include "support/machine.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

using Policy = Move(const Evidence&);

Evidence first_evidence(const System& system, const NearNullHints& hints) {
  Evidence e{.rows = static_cast<double>(system.size()),
             .entries = static_cast<double>(system.a->entries()),
             .has_hints = hints.vectors != nullptr || hints.coordinates != nullptr,
             .memory = static_cast<double>(memory_limit())};
  if (hints.coordinates != nullptr) e.nodes = {unknowns_per_node(system, hints), true};
  return e;
}

class AutomaticEngine final : public EverydayEngine {
 public:
  AutomaticEngine(const std::shared_ptr<const System>& system, const Options& options)
      : EverydayEngine(system, options), evidence_(first_evidence(*system, near_null_hints(options))) {
    factored_at_once_ = options.directions.empty() && factors_at_once(evidence_, envelope_cost(*system->a));
    if (!factored_at_once_) return;
    use_factor(Cholesky(*system->a), Accuracy::to_tolerance);
    why_ = "since so small a factor costs less than iterating";
  }

  // A stop, or a lack of memory, must not rule a method out for later calls. They decide afresh.
  void begin_call(std::size_t columns) override {
    if (is_in_call_ || ran_out_of_memory_) {
      const Evidence old = std::exchange(evidence_, first_evidence(*system_, near_null_hints(options_)));
      evidence_.positive_share = old.positive_share;
      evidence_.local = old.local;
      evidence_.separator = opening_separator_;
      if (multigrid_) evidence_.ssor_cost = old.ssor_cost;
    }
    EverydayEngine::begin_call(columns);
    ran_out_of_memory_ = is_trial_ = false;
    columns_per_call_ = columns;
    expects_more_calls_ = later_calls() > 0;
  }

  std::size_t step(Columns columns, std::size_t waiting, Monitor& monitor) override {
    if (!ssor_ && !multigrid_ && !factor_) make_opening_move(columns.size() + waiting, monitor);
    if (!factor_) return run_pcg(columns, waiting, monitor);
    std::size_t count = 0;
    if (!within_memory(monitor, [&] { count = EverydayEngine::step(columns, waiting, monitor); }))
      drop_factor();
    return count;
  }

  bool change_method(const Column& column, Monitor& monitor) override {
    if (factor_) return EverydayEngine::change_method(column, monitor);
    evidence_.stalled = column.run.stop == Stop::stalled;
    const Move move = decide(next_move, monitor);
    const bool stalled = std::exchange(evidence_.stalled, false);
    if (move == Move::carry_on) return EverydayEngine::change_method(column, monitor);

    note_change_of_method(column);
    const double iterations = evidence_.iterations_done + evidence_.iterations_left;
    why_ = stalled ? "since PCG had stalled"
                   : fmt::format("since {} would have needed about {:.0f} iterations{}",
                                 multigrid_ ? "multigrid" : "SSOR", iterations,
                                 all_solves(evidence_) > 1 ? " for each right-hand side" : "");
    if (move == Move::build_multigrid) {
      build_multigrid(release_smoother(), evidence_.iteration_work * iterations, monitor);
    } else if (move == Move::drop_multigrid) {
      start_ssor(release_smoother());
    } else {
      choose_factor(monitor);
    }
    return true;
  }

  // The method is kept, and so is what is known of the pattern. All that the old values showed is forgotten.
  bool update(const std::shared_ptr<const System>& system, Monitor& monitor) override {
    const Evidence old = std::exchange(evidence_, first_evidence(*system, near_null_hints(options_)));
    evidence_.separator = old.separator;
    evidence_.factor = old.factor;
    if (multigrid_) evidence_.ssor_cost = never;
    if (!factored_at_once_ && !ssor_) why_ = "since that was chosen for earlier values in the same pattern";
    if (!within_memory(monitor, [&] { EverydayEngine::update(system, monitor); })) return false;
    if (ssor_ || multigrid_) note_smoother();
    return true;
  }

  // A trial solve shows the policy how PCG fares. Its right-hand side is Ax for a random x, so it is
  // consistent even if A is singular.
  void choose_preconditioner(Monitor& monitor) override {
    begin_call(1);
    is_trial_ = true;
    expects_more_calls_ = false;
    if (!factor_ && !multigrid_) monitor.set_up([&] { run_trial(monitor); });
    if (factor_ && !within_memory(monitor, [&] { factor_->factorise_fully(*system_, monitor); })) {
      drop_factor();
      monitor.set_up([&] { run_trial(monitor); });
    }
    is_in_call_ = false;
  }

  Preconditioner& preconditioner(Monitor& monitor) override {
    if (!ssor_ && !multigrid_ && !factor_) start_ssor(Ssor(system_));
    return EverydayEngine::preconditioner(monitor);
  }

 private:
  // Runs one round of PCG. It ends early if a forecast makes the policy ask for more than cheap evidence.
  std::size_t run_pcg(Columns columns, std::size_t waiting, Monitor& monitor) {
    const bool is_new_block = !pcg_ || !pcg_->resumes(columns);
    const std::size_t count = start_round(columns, waiting, monitor);
    if (is_new_block) {
      note_columns(count, columns.size() + waiting - count);
      evidence_.has_multigrid = multigrid_.has_value();
      evidence_.iteration_work =
          multigrid_ ? fitted::multigrid_iteration * multigrid_->iteration_work() : ssor_->iteration_work();
      forecaster_.emplace(evidence_, recorder_ != nullptr);
    }
    while (pcg_->wants_iteration()) {
      if (pcg_->has_history() && forecaster_->observe(pcg_->history(), evidence_)) {
        if (gather_cheap_evidence(next_move, monitor) != Move::carry_on)
          columns[0]->run.stop = Stop::outpaced;
        if (columns[0]->run.stop == Stop::outpaced || (is_trial_ && has_seen_enough(evidence_))) break;
      }
      pcg_->iterate(monitor, recorder_);
    }
    pcg_->end_round();
    return count;
  }

  void run_trial(Monitor& monitor) {
    Buffer<double> x(system_->size());
    Buffer<double> b(system_->size());
    RandomStream(options_.seed).fill_gaussian(0, x);
    multiply(*system_->a, x, b);
    std::ranges::fill(x, 0.0);
    Column trial{
        .equation = {system_, 0, b, x}, .tolerance = monitor.tolerance(), .null_space = NullSpace::ruled_out};
    const std::array columns{&trial};
    for (Buffer<double> scratch;;) {
      trial.verdict = judge(trial, measure(columns, {}, scratch)[0], nullptr);
      if (!ssor_ && !multigrid_ && !factor_) make_opening_move(1, monitor);
      if (factor_ || trial.verdict.meets_tolerance) return;
      run_pcg(columns, 0, monitor);
      if (trial.run.stop == Stop::none) return;
      const bool changed = change_method(trial, monitor);
      if (!changed && trial.run.stop == Stop::stalled) return;
      trial.run = {.steps = changed ? 0 : 1};
    }
  }

  // Directions that the caller gives are for PCG, so SSOR then starts in any case.
  void make_opening_move(std::size_t columns, Monitor& monitor) {
    note_columns(columns, 0);
    monitor.set_up([&] {
      const Move move = options_.directions.empty() ? decide(opening_move, monitor) : Move::carry_on;
      opening_separator_ = evidence_.separator;
      why_ = "since a patch of the matrix showed that SSOR would be slow";
      if (move == Move::factorise) choose_factor(monitor);
      if (move == Move::build_multigrid) build_multigrid(system_, never, monitor);
      if (!ssor_ && !multigrid_ && !factor_) start_ssor(Ssor(system_));
    });
  }

  void note_columns(std::size_t columns, std::size_t waiting) {
    const std::size_t calls = is_trial_ ? options_.expected_solves : later_calls();
    const double later = static_cast<double>(calls) * static_cast<double>(columns_per_call_);
    evidence_.solves_later = columns_per_call_ == 1 ? later : 0;
    evidence_.columns_now = static_cast<double>(columns);
    evidence_.columns_later = static_cast<double>(waiting) + later - evidence_.solves_later;
  }

  // Gathers what the policy asks for until it names a dearer move. None of this disturbs a running PCG.
  Move gather_cheap_evidence(Policy& policy, Monitor& monitor) {
    for (;;) {
      const Move move = policy(evidence_);
      if (move == Move::examine_patch) {
        evidence_.patch = monitor.set_up([&] { return examine_patch(*system_); });
      } else if (move == Move::find_separator) {
        const auto limit = static_cast<Index>(widest_mesh_separator(evidence_));
        evidence_.separator = monitor.set_up([&] { return level_sets(*system_->a, limit).widest; });
      } else if (move == Move::find_nodes) {
        evidence_.nodes = monitor.set_up([&] { return find_nodes(*system_, options_.block_size); });
      } else {
        return move;
      }
    }
  }

  // Gathers all the evidence that the policy asks for, and returns its change of method or carry_on.
  Move decide(Policy& policy, Monitor& monitor) {
    if (const Move move = gather_cheap_evidence(policy, monitor); move != Move::analyse) return move;
    if (!analysis_) within_memory(monitor, [&] { analysis_.emplace(*system_->a, [&] { monitor.poll(); }); });
    evidence_.factor = analysis_ ? analysis_->cost() : FactorCost::unbounded();
    monitor.poll();
    return gather_cheap_evidence(policy, monitor);
  }

  void start_ssor(Ssor smoother) {
    if (smoother.unknowns_per_node() > 1) smoother = Ssor(std::move(smoother).release_system());
    use_ssor(std::move(smoother), to_dense(options_.directions));
    note_smoother();
    why_ = "since no dearer set-up promised to pay for itself";
  }

  // `start` is a smoother or a system, and `ssor_cost` is what one solve would have cost without multigrid.
  template <class Start>
  void build_multigrid(Start start, double ssor_cost, Monitor& monitor) {
    evidence_.ssor_cost = ssor_cost;
    if (within_memory(monitor, [&] { use_multigrid(std::move(start), monitor); })) note_smoother();
  }

  // Tells the policy what the smoother knows of the matrix. A multigrid of one level gives way to plain SSOR.
  void note_smoother() {
    if (multigrid_ && multigrid_->levels() == 1) return start_ssor(release_smoother());
    evidence_.positive_share = positive_share(*system_);
    evidence_.local = (ssor_ ? ssor_->smoother() : multigrid_->smoother()).matrix().schedule.local;
  }

  // Frees the running preconditioner, all but its smoother.
  Ssor release_smoother() {
    pcg_.reset();
    Ssor smoother =
        multigrid_ ? std::move(*multigrid_).release_smoother() : std::move(*ssor_).release_smoother();
    multigrid_.reset();
    ssor_.reset();
    recycler_ = {};
    return smoother;
  }

  // The running preconditioner makes room first. The factor itself is computed by the next step.
  void choose_factor(Monitor& monitor) {
    if (multigrid_) evidence_.ssor_cost.reset();
    if (multigrid_ || ssor_) release_smoother();
    evidence_.factor = FactorCost::unbounded();
    within_memory(monitor, [&] {
      analysis_->improve_ordering(*system_->a, [&] { monitor.poll(); });
      use_factor(*std::exchange(analysis_, {}), Accuracy::to_tolerance);
    });
  }

  // The factor has not fitted in memory after all.
  void drop_factor() {
    pcg_.reset();
    factor_.reset();
    evidence_.factor = FactorCost::unbounded();
  }

  // Lets a set-up fail for lack of memory, so that a cheaper method can go on. Returns whether it succeeded.
  template <class SetUp>
  bool within_memory(const Monitor& monitor, const SetUp& set_up) {
    try {
      set_up();
      return true;
    } catch (const std::bad_alloc&) {
      if (monitor.callback_threw()) throw;
      ran_out_of_memory_ = true;
      return false;
    }
  }

  Evidence evidence_;
  std::optional<Forecaster> forecaster_;     // of the running block
  std::optional<double> opening_separator_;  // it is kept, since the opening move is not made again
  std::optional<Cholesky> analysis_;
  std::size_t columns_per_call_ = 1;
  bool is_trial_ = false;
  bool factored_at_once_ = false;
  bool ran_out_of_memory_ = false;
};

}  // namespace

std::unique_ptr<Engine> make_automatic(const std::shared_ptr<const System>& system, const Options& options,
                                       Monitor& /*monitor*/) {
  return std::make_unique<AutomaticEngine>(system, options);
}

}  // namespace sscd::detail
