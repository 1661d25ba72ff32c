// Method `auto`: runs PCG, gathers the evidence that policy.hpp asks for, and carries out its moves. It makes
// no decision of its own.
//
// At most one of SSOR, multigrid and the factor exists at a time, and each appears only when it is ready for
// use. With none, the next block starts SSOR as a new engine would.

#include <fmt/format.h>

#include <algorithm>
#include <new>
#include <optional>
#include <utility>

#include "linalg/dense_algebra.hpp"
#include "linalg/graph.hpp"
#include "precondition/amg/multigrid.hpp"
#include "precondition/cholesky_preconditioner.hpp"
#include "precondition/deflation/deflated_pcg.hpp"
#include "precondition/fitted_costs.hpp"
#include "solver/auto/cost_model.hpp"
#include "solver/auto/patch.hpp"
#include "solver/auto/policy.hpp"
#include "solver/method_table.hpp"
#include "support/machine.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

Evidence first_evidence(const System& system, const NearNullHints& hints) {
  Evidence e{.rows = static_cast<double>(system.size()),
             .entries = static_cast<double>(system.a->entries()),
             .has_hints = hints.vectors != nullptr || hints.coordinates != nullptr,
             .memory = static_cast<double>(memory_limit())};
  if (hints.coordinates != nullptr) e.nodes = {unknowns_per_node(system, hints), true};
  return e;
}

// A column that may have met a null vector goes back to the Solver first, which looks for one.
bool needs_another_method(const Column* column) {
  return column->has_stalled() && !column->needs_null_space_search();
}

// What follows the columns that are open now.
struct Outlook {
  std::size_t calls = 0;
  std::size_t columns_per_call = 1;
  bool is_trial = false;  // if so, the open column serves only to choose a preconditioner
};

class AutomaticEngine final : public Engine {
 public:
  AutomaticEngine(std::shared_ptr<const System> system, const Options& options)
      : system_(std::move(system)),
        options_(options),
        hints_(near_null_hints(options)),
        evidence_(first_evidence(*system_, hints_)) {
    factored_at_once_ = options.directions.empty() && factors_at_once(evidence_, envelope_cost(*system_->a));
    if (!factored_at_once_) return;
    factor_.emplace(Cholesky(*system_->a), Accuracy::to_tolerance);
    why_ = "so small a factor costs less than iterating";
  }

  void solve(std::span<Column* const> columns, Monitor& monitor) override {
    // Past the expected number of calls, as many again are assumed to come.
    const std::size_t expected = expected_later_calls(options_, calls_);
    std::vector<Column*> open(columns.begin(), columns.end());
    iterate(open, {std::max(expected, calls_), columns.size()}, monitor);
    ++calls_;
  }

  void describe(Report& report) const override {
    if (factor_) {
      report.method = Method::direct;
      report.singular = factor_->singular();
      if (factor_->has_factor())
        report.reason = fmt::format("Ran {}, since {}.", factor_->description(), why_);
    } else if (multigrid_) {
      report.method = Method::multilevel;
      report.reason =
          fmt::format("Ran PCG with multigrid on {} levels, since {}.", multigrid_->levels(), why_);
    } else if (ssor_pcg_) {
      report.method = Method::sweep;
      report.k = ssor_pcg_->deflation().size();
      report.omega = ssor_pcg_->deflation().smoother().matrix().omega;
      report.reason = fmt::format("Ran PCG with SSOR{}, since no dearer set-up promised to pay for itself.",
                                  report.k > 0 ? fmt::format(" and {} deflation vectors", report.k) : "");
    }
  }

  // The method is kept, and so is what is known of the pattern. All that the old values showed is forgotten.
  bool update(const std::shared_ptr<const System>& system, Monitor& monitor) override {
    const Evidence old = std::exchange(evidence_, first_evidence(*system, hints_));
    evidence_.separator = old.separator;
    evidence_.factor = old.factor;
    system_ = system;
    calls_ = 0;
    if (!factored_at_once_) why_ = "that was chosen for earlier values in the same pattern";
    if (factor_) factor_->forget_values();
    if (ssor_pcg_) {
      ssor_pcg_->update(system_);
      note_matrix(ssor_pcg_->deflation().smoother());
    } else if (multigrid_) {
      multigrid_pcg_.reset();
      evidence_.ssor_cost = never;
      note_matrix(multigrid_->smoother());
      if (!within_memory(monitor, [&] { multigrid_->update(system_, [&] { monitor.poll(); }); }))
        multigrid_.reset();
      if (multigrid_ && multigrid_->levels() == 1) start_ssor(release_smoother());
    }
    return true;
  }

  // The trial's right-hand side is Ax for a random x, so it is consistent even if A is singular.
  Preconditioner* preconditioner(Monitor& monitor) override {
    if (!factor_ && !multigrid_) {
      Buffer<double> x(system_->size());
      Buffer<double> b(system_->size());
      RandomStream(options_.seed).fill_gaussian(0, x);
      multiply(*system_->a, x, b);
      std::ranges::fill(x, 0.0);
      Column trial(*system_, 0, b, x, monitor.tolerance());
      trial.set_null_space(NullSpace::ruled_out);
      std::vector<Column*> open;
      if (!trial.check()) open.push_back(&trial);
      monitor.set_up([&] { iterate(open, {.calls = options_.expected_solves, .is_trial = true}, monitor); });
    }
    multigrid_pcg_.reset();
    if (factor_) {
      factor_->factorise_fully(*system_, monitor);
      return &*factor_;
    }
    if (multigrid_) return &*multigrid_;
    if (!ssor_pcg_) start_ssor();
    return &ssor_pcg_->preconditioner_alone();
  }

 private:
  // Runs PCG until no column is open or the policy moves to the factor, which then finishes them.
  void iterate(std::vector<Column*>& open, const Outlook& outlook, Monitor& monitor) {
    try {
      if (!open.empty() && !ssor_pcg_ && !multigrid_ && !factor_)
        make_opening_move(open.size(), outlook, monitor);
      while (!open.empty()) {
        if (factor_) {
          if (run_factor(open, outlook, monitor)) break;
        } else {
          const Move move = run_block(open, outlook, monitor);
          if (move == Move::carry_on && outlook.is_trial) break;
          if (move != Move::carry_on) monitor.set_up([&] { change_method(move, monitor); });
        }
        std::erase_if(open, [&](Column* c) { return c->finished() || monitor.iterations_left(*c) == 0; });
      }
    } catch (...) {
      forget_evidence();
      throw;
    }
    if (ran_out_of_memory_) forget_evidence();
  }

  // Directions that the caller gives are for PCG.
  void make_opening_move(std::size_t columns, const Outlook& outlook, Monitor& monitor) {
    if (!options_.directions.empty()) return;
    note_columns(columns, 0, outlook);
    const Move move = ask_policy(monitor, opening_move);
    opening_separator_ = evidence_.separator;
    if (move == Move::carry_on) return;
    why_ = "a patch of the matrix showed that SSOR would be slow";
    monitor.set_up(
        [&] { move == Move::factorise ? factorise(monitor) : build_multigrid(system_, never, monitor); });
  }

  // Returns false if the factor did not fit in memory after all, so that PCG must start again.
  bool run_factor(std::span<Column* const> open, const Outlook& outlook, Monitor& monitor) {
    monitor.set_method(Method::direct);
    const bool fitted = within_memory(monitor, [&] {
      outlook.is_trial ? factor_->factorise_fully(*system_, monitor)
                       : factor_->solve(*system_, open, outlook.calls, monitor);
    });
    if (fitted) return true;
    factor_.reset();
    evidence_.factor = FactorCost::unbounded();
    return false;
  }

  // A stop, or a lack of memory, must not rule a method out for later calls. They decide afresh.
  void forget_evidence() {
    const Evidence old = std::exchange(evidence_, first_evidence(*system_, hints_));
    evidence_.positive_share = old.positive_share;
    evidence_.local = old.local;
    evidence_.separator = opening_separator_;
    if (multigrid_) evidence_.ssor_cost = old.ssor_cost;
    ran_out_of_memory_ = false;
  }

  // Runs one block until it ends or the policy changes the method. Returns that move, or carry_on.
  Move run_block(std::span<Column* const> open, const Outlook& outlook, Monitor& monitor) {
    monitor.set_method(multigrid_ ? Method::multilevel : Method::sweep);
    const auto block = open.first(monitor.set_up([&] { return prepare_block(open.size()); }));
    note_columns(block.size(), open.size() - block.size(), outlook);
    note_preconditioner();

    const bool more_to_come = !outlook.is_trial && (outlook.calls > 0 || block.size() < open.size());
    Forecaster forecaster(evidence_, more_to_come && ssor_pcg_ && ssor_pcg_->may_recycle());
    Move move = Move::carry_on;
    const Watcher watcher = [&](const ConvergenceHistory& history, const PcgOperator& /*op*/) {
      if (!forecaster.observe(history, evidence_)) return true;
      move = ask_policy(monitor);
      return move == Move::carry_on && !(outlook.is_trial && has_seen_enough(evidence_));
    };
    if (multigrid_) {
      multigrid_pcg_->solve_block(block, monitor, watcher);
    } else {
      ssor_pcg_->solve_block(block, more_to_come, monitor, watcher);
    }
    if (move != Move::carry_on || std::ranges::none_of(block, needs_another_method)) return move;

    evidence_.stalled = true;
    move = ask_policy(monitor);
    for (Column* column : block) {
      if (move != Move::carry_on && needs_another_method(column)) column->reopen();
    }
    return move;
  }

  std::size_t prepare_block(std::size_t columns) {
    if (multigrid_) {
      if (!multigrid_pcg_) multigrid_pcg_.emplace(*system_, *multigrid_);
      return multigrid_pcg_->prepare_block(columns);
    }
    if (!ssor_pcg_) start_ssor();
    return ssor_pcg_->prepare_block(columns);
  }

  void note_matrix(const Ssor& smoother) {
    evidence_.positive_share = positive_share(*system_);
    evidence_.local = smoother.matrix().schedule.local;
  }

  void note_columns(std::size_t columns, std::size_t waiting, const Outlook& outlook) {
    Evidence& e = evidence_;
    const double later = static_cast<double>(outlook.calls) * static_cast<double>(outlook.columns_per_call);
    e.solves_later = outlook.columns_per_call == 1 ? later : 0;
    e.columns_now = static_cast<double>(columns);
    e.columns_later = static_cast<double>(waiting) + later - e.solves_later;
  }

  void note_preconditioner() {
    Evidence& e = evidence_;
    e.has_multigrid = multigrid_.has_value();
    e.stalled = false;
    e.iteration_work = multigrid_ ? fitted::multigrid_iteration * multigrid_->iteration_work()
                                  : ssor_pcg_->deflation().iteration_work();
  }

  // Gathers whatever evidence the policy asks for, until it names another kind of move.
  Move ask_policy(Monitor& monitor, Move (*policy)(const Evidence&) = next_move) {
    const Csr& a = *system_->a;
    for (;;) {
      const Move move = policy(evidence_);
      if (move == Move::examine_patch) {
        evidence_.patch = monitor.set_up([&] { return examine_patch(*system_); });
      } else if (move == Move::find_separator) {
        const auto limit = static_cast<Index>(widest_mesh_separator(evidence_));
        evidence_.separator = monitor.set_up([&] { return level_sets(a, limit).widest; });
      } else if (move == Move::find_nodes) {
        evidence_.nodes = monitor.set_up([&] { return find_nodes(*system_, hints_.block_size); });
      } else if (move == Move::analyse) {
        if (!analysis_)
          within_memory(monitor,
                        [&] { monitor.set_up([&] { analysis_.emplace(a, [&] { monitor.poll(); }); }); });
        evidence_.factor = analysis_ ? analysis_->cost() : FactorCost::unbounded();
        monitor.poll();
      } else {
        return move;
      }
    }
  }

  void change_method(Move move, Monitor& monitor) {
    const double iterations = evidence_.iterations_done + evidence_.iterations_left;
    why_ = evidence_.stalled ? "PCG had stalled"
                             : fmt::format("{} would have needed about {:.0f} iterations{}",
                                           multigrid_ ? "multigrid" : "SSOR", iterations,
                                           all_solves(evidence_) > 1 ? " for each right-hand side" : "");
    if (move == Move::build_multigrid) {
      build_multigrid(release_smoother(), evidence_.iteration_work * iterations, monitor);
    } else if (move == Move::drop_multigrid) {
      start_ssor(release_smoother());
    } else {
      factorise(monitor);
    }
  }

  void start_ssor() { start_ssor(Ssor(system_)); }
  void start_ssor(Ssor smoother) {
    if (smoother.unknowns_per_node() > 1) smoother = Ssor(std::move(smoother).release_system());
    ssor_pcg_.emplace(std::move(smoother), to_dense(options_.directions), DeflatedPcg::Vectors::recycled);
    note_matrix(ssor_pcg_->deflation().smoother());
  }

  // Frees the running preconditioner, all but its smoother.
  Ssor release_smoother() {
    multigrid_pcg_.reset();
    Ssor smoother = multigrid_ ? std::move(*multigrid_).release_smoother()
                               : std::move(ssor_pcg_->preconditioner_alone()).release_smoother();
    multigrid_.reset();
    ssor_pcg_.reset();
    return smoother;
  }

  // From a smoother or a system.
  template <class Start>
  void build_multigrid(Start start, double ssor_cost, Monitor& monitor) {
    evidence_.ssor_cost = ssor_cost;
    within_memory(monitor, [&] { multigrid_.emplace(std::move(start), hints_, [&] { monitor.poll(); }); });
    if (multigrid_) note_matrix(multigrid_->smoother());
    if (multigrid_ && multigrid_->levels() == 1) start_ssor(release_smoother());
  }

  // The running preconditioner makes room first. If the factor still does not fit, PCG starts again.
  void factorise(Monitor& monitor) {
    if (multigrid_) evidence_.ssor_cost.reset();
    if (multigrid_ || ssor_pcg_) release_smoother();
    evidence_.factor = FactorCost::unbounded();
    within_memory(monitor, [&] {
      analysis_->improve_ordering(*system_->a, [&] { monitor.poll(); });
      factor_.emplace(*std::exchange(analysis_, {}), Accuracy::to_tolerance);
    });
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

  std::shared_ptr<const System> system_;
  const Options& options_;
  NearNullHints hints_;
  Evidence evidence_;
  std::optional<double> opening_separator_;  // kept, since the opening move is not made again
  std::size_t calls_ = 0;                    // that have run to their end on these values
  bool factored_at_once_ = false;
  bool ran_out_of_memory_ = false;
  std::string why_;  // multigrid or the factor was chosen

  std::optional<DeflatedPcg> ssor_pcg_;
  std::optional<Multigrid> multigrid_;
  std::optional<PcgSolver> multigrid_pcg_;
  std::optional<Cholesky> analysis_;
  std::optional<CholeskyPreconditioner> factor_;
};

}  // namespace

std::unique_ptr<Engine> make_automatic(const std::shared_ptr<const System>& system, const Options& options,
                                       Monitor& /*monitor*/) {
  return std::make_unique<AutomaticEngine>(system, options);
}

}  // namespace sscd::detail
