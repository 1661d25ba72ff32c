#include <fmt/format.h>
#include <omp.h>
#include <sscd/gallery.hpp>
#include <sscd/spectrum.hpp>
#include <sscd/version.hpp>

#include <algorithm>

#include "bench/results.hpp"
#include "commands.hpp"
#include "frame/console.hpp"
#include "shared.hpp"

namespace sscd::app {
namespace {

class BenchCommand : public Command {
 public:
  void declare(CommandLine& line) override {
    line.describe(
        "Measures the random methods on this machine: updates a second, GB/s, the gain from threads and the "
        "time to the tolerance, by method, mini-batch size and number of threads. Beside them stand the "
        "memory's bandwidth, a plain matrix-vector product, and the default method.\n"
        "Without A it takes well under a minute, on the paper's problem: n = 100,000 with a million entries, "
        "K eigenvalues in [1, 2] and the rest in [100, 200].");
    line.argument("A", "the matrix", path_).reads();
    line.option("k", "K", "the number of spectral directions (default 10)", k_);
    line.option("tau", "T,...", "mini-batch sizes (default 64,1024,4096,16384)", taus_).at_least(2);
    line.option("threads", "N,...", "numbers of threads besides 1 (default: 2, half the cores, and all)",
                threads_)
        .at_least(1)
        .at_most(1024);
    line.option("tol", "T", "the relative residual to reach (default 1e-8)", tolerance_).positive();
    line.option("time-limit", "S", "seconds of iterations for each run (default 1.5)", seconds_).positive();
    line.flag("json", "print one JSON object instead of the table", json_);
    line.option("plot", "FILE", "draw the results: .svg or .png", plot_).writes();
    line.example("sscd bench --plot bench.svg", "Measure this machine.");
    line.example("sscd bench A.mtx -k 32 --tau 256,4096", "Compare two batch sizes on your matrix.");
  }

  int run(const CommandLine& line) override {
    if (!plot_.empty()) check_plot(plot_);
    BenchResults results{.tolerance = tolerance_};
    Options spectral{.tolerance = tolerance_};
    const Matrix a = path_ ? load_matrix(*path_) : papers_problem(spectral);
    if (line.given("k") && k_ >= a.size())
      throw UsageError(fmt::format("k must be less than the matrix's {} rows", a.size()));
    catch_interrupts();
    if (path_) find_directions(a, spectral, results);
    results.matrix = path_.value_or("two clusters of eigenvalues");
    results.size = a.size();
    results.nonzeros = a.nonzeros();
    spectral.k = results.k = spectral.directions.columns;

    measure(a, spectral, results);
    show_status("");
    if (interrupted()) {
      tell("stopped", "interrupted");
      return exit_interrupted;
    }
    print(json_ ? bench_json(results) : bench_table(results));
    if (!plot_.empty()) plot(plot_, bench_charts(results), 2);
    return exit_success;
  }

 private:
  Matrix papers_problem(Options& options) const {
    constexpr std::size_t n = 100'000;
    if (k_ >= n) throw UsageError(fmt::format("k must be less than the matrix's {} rows", n));
    const auto known = gallery::with_spectrum(gallery::clustered({{k_, 1, 2}, {n - k_, 100, 200}}), 10 * n);
    if (k_ > 0) options.directions = known.smallest(k_);
    options.scale = false;
    return known.matrix;
  }

  void find_directions(const Matrix& a, Options& options, BenchResults& results) const {
    show_status("finding eigenvectors");
    const double start = omp_get_wtime();
    if (const std::size_t k = std::min(k_, a.size() - 1); k > 0) {
      options.directions =
          eigenpairs(
              a, {.count = k, .scale = true, .tolerance = 0.05, .callback = [] { return !interrupted(); }})
              .vectors;
    }
    results.eigenvector_seconds = omp_get_wtime() - start;
  }

  [[nodiscard]] std::vector<int> thread_counts() const {
    const int cores = default_threads();
    std::vector<int> counts =
        threads_.empty() ? std::vector{std::min(2, cores), (cores + 1) / 2, cores} : threads_;
    counts.push_back(1);
    std::ranges::sort(counts);
    counts.erase(std::unique(counts.begin(), counts.end()), counts.end());
    return counts;
  }

  void measure(const Matrix& a, Options options, BenchResults& results) const {
    const std::vector<int> counts = thread_counts();
    const auto add_run = [&](const Options& chosen) {
      show_status(fmt::format("run {} of {}", results.runs.size() + 1, 3 + 2 * taus_.size() * counts.size()));
      results.runs.push_back(interrupted() ? BenchRun{} : measure_run(a, chosen, seconds_));
    };
    show_status("measuring the memory");
    for (const int threads : counts) results.yardsticks.push_back(measure_yardstick(a, threads));

    add_run({.method = Method::rcd, .tolerance = tolerance_, .threads = 1, .scale = options.scale});
    options.method = Method::sscd;
    options.threads = 1;
    add_run(options);
    for (const Method method : {Method::msscd, Method::asscd}) {
      options.method = method;
      for (const std::size_t tau : taus_) {
        const std::size_t alone = results.runs.size();
        for (const int threads : counts) {
          options.tau = tau;
          options.threads = threads;
          add_run(options);
          results.runs.back().speed_up =
              results.runs.back().updates_per_second / results.runs[alone].updates_per_second;
        }
      }
    }
    add_run({.tolerance = tolerance_, .threads = counts.back()});
  }

  std::optional<std::string> path_;
  std::size_t k_ = 10;
  std::vector<std::size_t> taus_{64, 1024, 4096, 16384};
  std::vector<int> threads_;
  double tolerance_ = 1e-8;
  double seconds_ = 1.5;
  bool json_ = false;
  std::string plot_;
};

}  // namespace

std::unique_ptr<Command> make_bench_command() { return std::make_unique<BenchCommand>(); }

}  // namespace sscd::app
