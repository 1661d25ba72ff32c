#include <sscd/io.hpp>
#include <sscd/sscd.hpp>
#include <vector>

int main(int, char** argv) {
  const sscd::Matrix a = sscd::read_matrix(argv[1]);
  sscd::Solver solver(a, {.tolerance = 1e-10});  // set-up is kept between solves
  std::vector<double> b(a.size(), 1.0), x(a.size());
  const sscd::Report report = solver.solve(b, x);  // spans; x is the starting point
  return report.converged() ? 0 : 1;
}
