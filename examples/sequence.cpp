// Six solves with one matrix, where each right-hand side depends on the last solution, so that they cannot
// be solved as a block. The solver learns the matrix's slow directions as it goes, and its iterations fall.

#include <sscd/gallery.hpp>
#include <sscd/sscd.hpp>

#include <cmath>
#include <cstdio>
#include <vector>

int main() {
  constexpr std::size_t steps = 6;
  const sscd::Matrix a = sscd::gallery::communities(20'000, 20);  // a graph of 20 weakly coupled groups
  sscd::Solver solver(a, {.method = sscd::Method::sweep, .expected_solves = steps});

  std::vector<double> b = sscd::gallery::random_vector(a.size());
  std::vector<unsigned long> iterations;
  for (std::size_t step = 1; step <= steps; ++step) {
    std::vector<double> x(a.size());
    const sscd::Report report = solver.solve(b, x);
    if (!report.converged()) return 1;
    iterations.push_back(report.iterations);
    std::printf("solve %zu: %2lu iterations, k = %zu\n", step, iterations.back(), report.k);
    for (std::size_t i = 0; i < b.size(); ++i) b[i] = std::sin(100 * x[i]);  // the next load
  }
  return 2 * iterations.back() < iterations.front() ? 0 : 1;
}
