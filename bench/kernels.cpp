// The random methods' kernels beside Eigen's sparse product and the memory's bandwidth, as ratios in one run.
// usage: bench_kernels A.mtx [k]

#include <fmt/format.h>
#include <omp.h>
#include <sscd/gallery.hpp>
#include <sscd/io.hpp>
#include <sscd/sscd.hpp>

#include <Eigen/SparseCore>
#include <algorithm>
#include <cstring>
#include <functional>

#include "linalg/vector.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace {

using sscd::Method;
using Trial = std::function<double()>;

constexpr std::size_t batch = 16384;
constexpr std::size_t beyond_caches = std::size_t{1} << 24;

double seconds_of(const std::function<void()>& work) {
  const double start = omp_get_wtime();
  work();
  return omp_get_wtime() - start;
}

// The trials take turns, so that they meet the same noise.
std::vector<double> medians(const std::vector<Trial>& trials) {
  constexpr std::size_t rounds = 7;
  std::vector<std::vector<double>> results(trials.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t t = 0; t < trials.size(); ++t) results[t].push_back(trials[t]());
  }
  std::vector<double> middle;
  for (std::vector<double>& result : results) {
    std::ranges::sort(result);
    middle.push_back(result[rounds / 2]);
  }
  return middle;
}

// Seconds for a row of the serial product.
Trial eigen_row(const sscd::Matrix& a) {
  const auto n = static_cast<Eigen::Index>(a.size());
  const std::vector<int> offsets(a.row_offsets().begin(), a.row_offsets().end());
  const Eigen::SparseMatrix<double, Eigen::RowMajor> matrix =
      Eigen::Map<const Eigen::SparseMatrix<double, Eigen::RowMajor>>(n, n, offsets.back(), offsets.data(),
                                                                     a.columns().data(), a.values().data());
  Eigen::setNbThreads(1);
  return [matrix, n] {
    constexpr int products = 20;
    const Eigen::VectorXd x = Eigen::VectorXd::Random(n);
    Eigen::VectorXd y = matrix * x;
    return seconds_of([&] {
             for (int p = 0; p < products; ++p) y.noalias() = matrix * x;
           }) /
           products / static_cast<double>(n);
  };
}

// Seconds for an update in a whole solve of at most 60 passes, residual checks included.
Trial update(const sscd::Matrix& a, Method method, std::size_t k, int threads) {
  sscd::Options options{.method = method, .threads = threads, .k = k};
  if (method == Method::msscd) options.tau = batch;
  options.max_iterations = 60 * a.size() / options.tau.value_or(1) + 1;
  return [solver = std::make_shared<sscd::Solver>(a, options), b = sscd::gallery::random_vector(a.size())] {
    std::vector<double> x(b.size());
    const sscd::Report report = solver->solve(b, x);
    return report.solve_seconds / static_cast<double>(report.iterations * report.tau);
  };
}

void compare_updates(const sscd::Matrix& a, std::size_t k) {
  const std::vector<double> times =
      medians({eigen_row(a), update(a, Method::sscd, 0, 1), update(a, Method::msscd, 0, 1),
               update(a, Method::msscd, 0, 2), update(a, Method::sscd, k, 1), update(a, Method::msscd, k, 1),
               update(a, Method::msscd, k, 2)});
  fmt::print("A row of Eigen's serial product: {:.1f} ns\n\n{:<44}{:>6}{:>7}{:>10}   target\n",
             1e9 * times[0], "update", "ns", "rows", "speed-up");
  for (const std::size_t first : {1, 4}) {
    const auto row = [&](std::string_view what, std::size_t t, std::string_view more) {
      fmt::print("{:<44}{:>6.1f}{:>7.2f}{}\n", fmt::format("k = {}, {}", first == 1 ? 0 : k, what),
                 1e9 * times[t], times[t] / times[0], more);
    };
    row("serial", first, first == 1 ? "             1.5 rows; aim 1.0" : "");
    row("tau = 16384, one thread", first + 1, "");
    row("tau = 16384, two threads", first + 2,
        fmt::format("{:>10.2f}{}", times[first + 1] / times[first + 2],
                    first == 1 ? "   0.85 rows, 1.7 times; aim 0.5 rows" : ""));
  }
}

// Spectral steps cycle through more directions than any cache holds. The bandwidth is the better of a copy
// and a search through the same memory. The bytes of x count only where it is too long to stay in the cache.
void compare_dense_steps(std::size_t n, int threads) {
  const sscd::detail::ThreadScope team(threads);
  const std::size_t count = (std::size_t{1} << 26) / n + 1;
  sscd::detail::Buffer<double> memory(count * n, 0);
  sscd::detail::Buffer<double> x(n, 1);
  const auto speed = [&](const std::function<void()>& sweep) -> Trial {
    return [&memory, sweep] { return 8e-9 * static_cast<double>(memory.size()) / seconds_of(sweep); };
  };
  const auto in_shares = [&](std::size_t size, auto work) {
    sscd::detail::for_ranges(size, std::ssize(memory),
                             [&](std::size_t begin, std::size_t end) { work(begin, 8 * (end - begin)); });
  };
  const std::size_t half = memory.size() / 2;
  const std::vector<double> speeds =
      medians({speed([&] {
                 in_shares(half, [&](std::size_t at, std::size_t bytes) {
                   std::memcpy(&memory[half + at], &memory[at], bytes);
                 });
               }),
               speed([&] {
                 in_shares(memory.size(), [&](std::size_t at, std::size_t bytes) {
                   if (std::memchr(&memory[at], 1, bytes) != nullptr)
                     throw sscd::Error("the memory has changed");
                 });
               }),
               speed([&] {
                 for (std::size_t j = 0; j < count; ++j) sscd::detail::dot({&memory[j * n], n}, x);
               }),
               speed([&] {
                 for (std::size_t j = 0; j < count; ++j) sscd::detail::axpy(1, {&memory[j * n], n}, x);
               })});
  const double bandwidth = std::max(speeds[0], speeds[1]);
  const double dot = speeds[2] * (n >= beyond_caches ? 2 : 1);
  const double axpy = speeds[3] * (n >= beyond_caches ? 3 : 1);
  fmt::print(
      "n = {}, {} thread(s): memory {:.1f} GB/s, dot {:.1f} ({:.0f}%), axpy {:.1f} ({:.0f}%); target 80%\n",
      n, threads, bandwidth, dot, 100 * dot / bandwidth, axpy, 100 * axpy / bandwidth);
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc < 2 || argc > 3) throw sscd::Error("usage: bench_kernels A.mtx [k]");
  const sscd::Matrix a = sscd::read_matrix(argv[1]);
  compare_updates(a, argc == 3 ? std::stoul(argv[2]) : 10);
  fmt::print("\n");
  for (const std::size_t n : {beyond_caches, a.size()}) {
    for (const int threads : {1, 2}) compare_dense_steps(n, threads);
  }
  return 0;
} catch (const std::exception& error) {
  fmt::print(stderr, "{}\n", error.what());
  return 2;
}
