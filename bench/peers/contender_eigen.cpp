// GCC 12 finds fault with its own AVX-512 header.
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#endif

#include <Eigen/IterativeLinearSolvers>

#include "job.hpp"

namespace sscd::bench {
namespace {

// Rows, and both triangles, are what Eigen needs to thread its product.
using EigenMatrix = Eigen::SparseMatrix<double, Eigen::RowMajor>;

template <class Preconditioner>
class EigenContender : public Contender {
 public:
  void load(const Matrix& a) override {
    const auto n = static_cast<Eigen::Index>(a.size());
    const std::vector<int> offsets(a.row_offsets().begin(), a.row_offsets().end());
    a_ = Eigen::Map<const EigenMatrix>(n, n, offsets.back(), offsets.data(), a.columns().data(),
                                       a.values().data());
  }

  void set_up(double /*seconds_allowed*/) override {
    cg_.setMaxIterations(100'000'000);
    cg_.compute(a_);
  }

  void solve(std::span<const double> b, std::span<double> x, Run& run) override {
    for (std::size_t first = 0; first < b.size(); first += a_.rows()) {
      Eigen::Map<Eigen::VectorXd> solution(&x[first], a_.rows());
      const Eigen::Map<const Eigen::VectorXd> rhs(&b[first], a_.rows());
      std::size_t iterations = 0;
      for (int restart = 0; restart <= most_restarts; ++restart) {
        cg_.setTolerance(restart == 0 ? tolerance : tolerance / 4);
        solution = cg_.solveWithGuess(rhs, solution);
        iterations += cg_.iterations();
        if (!((rhs - a_ * solution).norm() > tolerance * rhs.norm())) break;
      }
      run.iterations = std::max(run.iterations, iterations);
    }
  }

  [[nodiscard]] bool goes_column_by_column() const override { return true; }

 private:
  EigenMatrix a_;
  Eigen::ConjugateGradient<EigenMatrix, Eigen::Lower | Eigen::Upper, Preconditioner> cg_;
};

}  // namespace

std::unique_ptr<Contender> make_eigen(const Job& job) {
  if (job.solver == "eigen-jacobi")
    return std::make_unique<EigenContender<Eigen::DiagonalPreconditioner<double>>>();
  using Incomplete = Eigen::IncompleteCholesky<double, Eigen::Lower, Eigen::NaturalOrdering<int>>;
  return std::make_unique<EigenContender<Incomplete>>();
}

}  // namespace sscd::bench
