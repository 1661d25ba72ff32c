// A program written for Eigen's conjugate gradients, with one line changed.

#include <sscd/eigen.hpp>

#include <cstdio>

int main() {
  constexpr int n = 1000;
  Eigen::SparseMatrix<double> a(n, n);
  for (int i = 0; i < n; ++i) {
    if (i > 0) a.insert(i - 1, i) = -1;
    a.insert(i, i) = 2.01;
    if (i + 1 < n) a.insert(i + 1, i) = -1;
  }
  const Eigen::VectorXd b = Eigen::VectorXd::Ones(n);

  // Was: Eigen::ConjugateGradient<Eigen::SparseMatrix<double>, Eigen::Lower | Eigen::Upper> solver;
  sscd::EigenAdapter<Eigen::SparseMatrix<double>, Eigen::Lower | Eigen::Upper> solver;
  solver.setTolerance(1e-10);
  solver.compute(a);
  const Eigen::VectorXd x = solver.solve(b);
  if (solver.info() != Eigen::Success) return 1;

  std::printf("%td iterations, residual %.1e\n", solver.iterations(), solver.error());
  return (a * x - b).norm() <= 1e-10 * b.norm() ? 0 : 1;
}
