#include <omp.h>
#include <sscd/gallery.hpp>

#include <algorithm>
#include <limits>

#include "bench/results.hpp"
#include "frame/console.hpp"

namespace sscd::app {
namespace {

// The least time of work(), over about a fifth of a second.
template <class Work>
double least_seconds(const Work& work) {
  double least = std::numeric_limits<double>::infinity();
  const double start = omp_get_wtime();
  for (int round = 0; round < 3 || omp_get_wtime() < start + 0.2; ++round) {
    const double before = omp_get_wtime();
    work();
    least = std::min(least, omp_get_wtime() - before);
  }
  return least;
}

// y += x on 512 MB, more than caches hold: two values are read and one is written.
double streaming_bandwidth() {
  constexpr std::size_t length = std::size_t{1} << 25;
  const std::vector<double> x(length, 1);
  std::vector<double> y(length);
  return 3 * sizeof(double) * length / least_seconds([&] {
#pragma omp parallel for simd schedule(static)
           for (std::size_t i = 0; i < length; ++i) y[i] += x[i];
         });
}

}  // namespace

Yardstick measure_yardstick(const Matrix& a, int threads) {
  const int previous = omp_get_max_threads();
  omp_set_num_threads(threads);
  const std::vector<double> x = gallery::random_vector(a.size());
  std::vector<double> y(a.size());
  const Yardstick result{threads, streaming_bandwidth(),
                         static_cast<double>(a.size()) / least_seconds([&] { a.multiply(x, y); })};
  omp_set_num_threads(previous);
  return result;
}

BenchRun measure_run(const Matrix& a, Options options, double seconds) {
  constexpr int most_rounds = 5;
  const bool random = options.method != Method::automatic;
  std::optional<double> deadline;
  options.callback = [&](const Progress& progress) {
    if (!deadline && (!progress.setting_up || !random)) deadline = omp_get_wtime() + seconds;
    return !interrupted() && (!deadline || omp_get_wtime() < *deadline);
  };
  std::vector<double> b(a.size());
  a.multiply(gallery::random_vector(a.size()), b);
  BenchRun best{.asked = options.method};
  Solver solver(a, std::move(options));
  for (int round = 0; round < most_rounds; ++round) {
    std::vector<double> x(a.size());
    const Report report = solver.solve(b, x);
    if (report.status == Status::not_positive_definite) throw NotSpdError(report.message);
    if (round == 0) best.report = report;
    if (!report.converged() || !random) break;  // auto would learn from one round for the next
    best.report.solve_seconds = std::min(best.report.solve_seconds, report.solve_seconds);
  }
  if (random)
    best.updates_per_second =
        static_cast<double>(best.report.iterations * best.report.tau) / best.report.solve_seconds;
  return best;
}

std::optional<double> BenchRun::predicted_seconds() const {
  if (report.predicted_iterations == 0 || report.iterations == 0) return std::nullopt;
  return report.solve_seconds * static_cast<double>(report.predicted_iterations) /
         static_cast<double>(report.iterations);
}

}  // namespace sscd::app
