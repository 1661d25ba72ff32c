#include "race.hpp"

#include <algorithm>
#include <sstream>

#include "job.hpp"
#include "process.hpp"

namespace sscd::bench {
namespace {

constexpr double grace = 0.01;  // seconds on top of any cut-off, for the noise in short runs
constexpr double short_run = 2;
constexpr double long_run = 4;

// The seconds that the run really took.
double real_seconds(const Run& run) {
  return run.setup_seconds + (run.seconds - run.setup_seconds) * static_cast<double>(run.timed_columns) /
                                 static_cast<double>(run.columns);
}

// The likely winners come first, so that the others are cut off early. What suited sscd is the hint.
std::vector<std::string_view> peer_order(std::string_view method) {
  std::vector<std::string_view> factors{"pardiso", "cholmod5",    "cholmod5-amd",
                                        "cholmod", "cholmod-amd", "mumps"};
  std::vector<std::string_view> order{"eigen-jacobi", "petsc-icc", "petsc-boomeramg", "petsc-gamg",
                                      "eigen-ic"};
  if (method == "multilevel")
    order = {"petsc-boomeramg", "petsc-gamg", "petsc-icc", "eigen-jacobi", "eigen-ic"};
  order.insert(method == "direct" ? order.begin() : order.end(), factors.begin(), factors.end());
  return order;
}

class Race {
 public:
  Race(const std::filesystem::path& file, const Rules& rules, std::vector<Run> earlier)
      : file_(file), rules_(rules), runs_(std::move(earlier)) {}

  std::vector<Run> finish() && {
    if (selected("sscd")) attempt("sscd", rules_.threads, rules_.limit);
    const Run* found = find("sscd", rules_.threads);
    const Run ours = found != nullptr ? *found : Run{};

    // Until a peer has set a time, sscd's stands in; patience then grows while a peer may yet finish.
    const double most = rules_.limit * static_cast<double>(rules_.columns);
    double patience = found != nullptr ? std::max(0.25, 8 * ours.seconds) : most;
    for (;; patience *= 4) {
      for (const std::string_view peer : peer_order(ours.method)) run_peer(std::string(peer), patience);
      if (fastest_peer(runs_) != nullptr || patience >= most || beyond_precision()) break;
    }
    repeat_close_runs();
    return std::move(runs_);
  }

 private:
  [[nodiscard]] bool selected(const std::string& solver) const {
    return std::ranges::count(rules_.solvers, solver) > 0;
  }

  Run* find(const std::string& solver, int threads) {
    const auto found = std::ranges::find_if(
        runs_, [&](const Run& run) { return run.solver == solver && run.threads == threads; });
    return found == runs_.end() ? nullptr : &*found;
  }

  // Whether nobody has solved the system, not even by a refined factorisation.
  [[nodiscard]] bool beyond_precision() const {
    return std::ranges::none_of(runs_, &Run::solved) && std::ranges::any_of(runs_, [](const Run& run) {
             return run.solver.starts_with("cholmod") && !run.cut_off();
           });
  }

  void attempt(const std::string& solver, int threads, double give_up_after) {
    Run run{.solver = solver,
            .threads = threads,
            .columns = rules_.columns,
            .timed_columns = rules_.columns,
            .matrix = matrix_name(file_)};
    std::vector<std::string> command{sibling_program("worker"),
                                     solver,
                                     file_,
                                     std::to_string(threads),
                                     std::to_string(rules_.columns),
                                     std::to_string(give_up_after),
                                     std::to_string(rules_.limit),
                                     "--method=" + rules_.method};
    if (rules_.update) command.emplace_back("--update");
    std::istringstream output(output_of(command));
    for (std::string line; std::getline(output, line);) run = Run::parse(line).value_or(run);
    Run* before = find(solver, threads);
    if (before == nullptr) {
      runs_.push_back(run);
    } else if (!before->solved() || (run.solved() && run.seconds < before->seconds)) {
      *before = run;
    }
  }

  void run_peer(const std::string& peer, double patience) {
    if (!selected(peer)) return;
    for (const int threads : {rules_.threads, 1}) {
      const Run* best = fastest_peer(runs_);
      const double allowed = best != nullptr ? rules_.cut_off * best->seconds + grace : patience;
      const Run* before = find(peer, threads);
      if (before == nullptr ||
          (before->cut_off() && before->seconds < 0.99 * std::min(allowed, limit_of(*before)))) {
        attempt(peer, threads, allowed);
      }
      // On a long run, one thread does not beat several at the same algorithm. PETSc's change with the ranks.
      const Run& run = *find(peer, threads);
      if (!peer.starts_with("petsc") && real_seconds(run) > long_run) break;
    }
  }

  // About the longest time that the limit on real running lets this run report.
  [[nodiscard]] double limit_of(const Run& run) const {
    return rules_.limit * static_cast<double>(run.columns) / static_cast<double>(run.timed_columns);
  }

  // Noise matters where it could change the ratio: for sscd, and for peers near the best. A solver's tries
  // come in a row, since a virtual machine takes back the memory that has lain unused for a moment.
  void repeat_close_runs() {
    const Run* best = fastest_peer(runs_);
    const double close = best != nullptr ? 1.3 * best->seconds : 0;
    for (const Run& run : std::vector(runs_)) {
      if (selected(run.solver) && run.solved() && real_seconds(run) < short_run &&
          (!run.is_peer() || run.seconds < close)) {
        for (int repeat = 1; repeat < rules_.repeats; ++repeat) {
          attempt(run.solver, run.threads, run.seconds + grace);
        }
      }
    }
  }

  const std::filesystem::path& file_;
  const Rules& rules_;
  std::vector<Run> runs_;
};

}  // namespace

std::vector<Run> race(const std::filesystem::path& file, const Rules& rules, std::vector<Run> earlier) {
  return Race(file, rules, std::move(earlier)).finish();
}

}  // namespace sscd::bench
