#include "cholesky/numeric/left_looking.hpp"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <optional>

#include "cholesky/numeric/panel_worker.hpp"
#include "support/parallel.hpp"
#include "support/team.hpp"

namespace sscd::detail {
namespace {

// Runs the stages of a plan. When a slice of time ends, the tasks pause where they are. The caller is then
// told of the progress, and the next loop takes them up again, perhaps with another number of threads.
template <class T>
class Factorisation {
 public:
  Factorisation(const Structure& structure, const TaskPlan& plan, const FactorInput& input, T* values)
      : structure_(structure), plan_(plan), input_(input) {
    workers_.reserve(thread_count());
    for (int i = 0; i < thread_count(); ++i)
      workers_.emplace_back(structure, input, values, is_worth_the_blas(plan.work));
    constexpr double least_threaded_work = 2e6;  // heuristic: in cycles; starting a thread can take as long
    threaded_ = plan.work >= least_threaded_work;
  }

  bool run() {
    begin_slice();
    for (const std::vector<FactorTask>& stage : plan_.stages) {
      std::vector<Unfinished> open;
      open.reserve(stage.size());
      for (const FactorTask& task : stage) open.push_back({&task, 0, steps(task)});
      while (!open.empty()) {
        run_slice(open);
        if (failed_) return false;
        std::erase_if(open, [](const Unfinished& u) { return u.step == u.steps; });
        if (wall_seconds() >= slice_end_) begin_slice();
      }
    }
    return true;
  }

 private:
  struct Unfinished {
    const FactorTask* task;
    Index step;  // the next
    Index steps;
  };

  // A task can pause after each of its panels, or after each update of its tile.
  [[nodiscard]] Index steps(const FactorTask& task) const {
    if (task.kind == FactorTask::Kind::whole_panels) return task.panels.end - task.panels.begin;
    if (task.kind == FactorTask::Kind::solve_tile) return 1;
    return 1 + static_cast<Index>(structure_.updates_of(task.panels.begin).size());
  }

  void begin_slice() {
    if (input_.options.progress) input_.options.progress(std::min(done_ / plan_.work, 1.0));
    slice_end_ = wall_seconds() + input_.options.slice_seconds;
  }

  // Threads take the longest task that is left.
  void run_slice(std::vector<Unfinished>& open) {
    constexpr double cycles_worth_a_team = 5e4;  // heuristic: several times what it takes to wake one
    const auto work_left = [&] {
      return std::accumulate(open.begin(), open.end(), 0.0, [](double sum, const Unfinished& u) {
        return sum + u.task->work * (u.steps - u.step) / u.steps;
      });
    };
    const double before = work_left();
    std::atomic<std::size_t> next = 0;
    const auto take_task = [&](std::size_t /*task*/) {
      const std::size_t i = next++;
      if (i == 0 || !must_pause()) advance(open[i]);
    };
    run_loop({1, open.size(), take_task}, threaded_ && before >= cycles_worth_a_team);
    done_ += before - work_left();
  }

  [[nodiscard]] bool must_pause() const { return failed_ || wall_seconds() >= slice_end_; }

  // Takes at least one step.
  void advance(Unfinished& u) {
    const FactorTask& task = *u.task;
    PanelWorker<T>& worker = workers_[team_member() % workers_.size()];
    // Subnormal numbers are slow, and in single precision also common. Beside a unit diagonal they are noise.
    std::optional<FlushToZero> flush;
    if (std::is_same_v<T, float>) flush.emplace();

    const Index panel = task.panels.begin;
    if (task.kind == FactorTask::Kind::update_tile) worker.aim_at(panel, task.first_row, task.end_row);
    Index step = u.step;
    do {
      if (task.kind == FactorTask::Kind::whole_panels) {
        take_panel(worker, panel + step);
      } else if (task.kind == FactorTask::Kind::update_tile) {
        take_step_of_tile(worker, task, step, u.steps);
      } else {
        worker.solve(panel, task.first_row, task.end_row);
      }
    } while (++step < u.steps && !failed_.load(std::memory_order_relaxed) &&
             !(worker.has_worked_a_while() && must_pause()));
    u.step = step;
  }

  void take_panel(PanelWorker<T>& worker, Index panel) {
    worker.aim_at(panel, 0, structure_.panels[panel].height);
    worker.load();
    for (const PanelUpdate& update : structure_.updates_of(panel)) worker.subtract(update);
    if (!worker.factor()) failed_ = true;
  }

  void take_step_of_tile(PanelWorker<T>& worker, const FactorTask& task, Index step, Index steps) {
    if (step == 0) worker.load();
    if (step + 1 < steps) return worker.subtract(structure_.updates_of(task.panels.begin)[step]);
    if (task.first_row == 0 && !worker.factor()) failed_ = true;
  }

  const Structure& structure_;
  const TaskPlan& plan_;
  const FactorInput& input_;
  std::vector<PanelWorker<T>> workers_;  // one for each thread
  bool threaded_ = true;
  double slice_end_ = 0;
  double done_ = 0;
  std::atomic<bool> failed_ = false;
};

}  // namespace

template <class T>
bool factor_left_looking(const Structure& structure, const TaskPlan& plan, const FactorInput& input,
                         T* values) {
  return Factorisation<T>(structure, plan, input, values).run();
}

template bool factor_left_looking(const Structure&, const TaskPlan&, const FactorInput&, float*);
template bool factor_left_looking(const Structure&, const TaskPlan&, const FactorInput&, double*);

}  // namespace sscd::detail
