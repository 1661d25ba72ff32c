// A matrix from the caller's arrays, two right-hand sides at once, a callback, and new values.

#include <sscd/sscd.hpp>

#include <cmath>
#include <cstdio>
#include <vector>

int main() {
  // The lower triangle of [4 -1 0; -1 4 -1; 0 -1 4], in compressed rows.
  const std::vector<int> row_offsets{0, 1, 3, 5};
  const std::vector<int> columns{0, 0, 1, 1, 2};
  std::vector<double> values{4, -1, 4, -1, 4};
  const auto a = sscd::Matrix::from_csr(row_offsets, columns, values, sscd::Triangles::one);

  sscd::Options options{.tolerance = 1e-12};
  options.callback = [](const sscd::Progress& progress) { return progress.seconds < 60; };
  sscd::Solver solver(a, options);

  const std::vector<double> b{2, 4, 10, 3, 2, 3};  // two columns, one after the other
  std::vector<double> x(b.size());
  const sscd::Report report = solver.solve(b, x);
  std::puts(report.converged() ? report.reason.c_str() : report.message.c_str());
  if (!report.converged() || std::abs(x[2] - 3) + std::abs(x[5] - 1) > 1e-10) return 1;

  for (double& value : values) value *= 2;
  solver.update(sscd::Matrix::from_csr(row_offsets, columns, values, sscd::Triangles::one));
  return solver.solve(b, x).converged() && std::abs(x[2] - 1.5) < 1e-10 ? 0 : 1;
}
