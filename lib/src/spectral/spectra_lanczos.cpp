#include "spectral/spectra_lanczos.hpp"

#include <algorithm>
#include <stdexcept>

#include "support/fork.hpp"

// Eigen and Spectra are compiled into private namespaces. The linker would otherwise merge their templates
// with the caller's copies, which may be of another version or align memory for other vector instructions.
// NOLINTBEGIN(readability-identifier-naming)
#define Eigen sscd_eigen
#define Spectra sscd_spectra
// NOLINTEND(readability-identifier-naming)
#define EIGEN_DONT_PARALLELIZE
#include <Spectra/SymEigsSolver.h>

namespace sscd::detail {
namespace {

// Eigen keeps the sizes of the caches in a function's static, whose initialisation must not straddle a fork.
const ForkHandlers eigen_fork_handlers(Eigen::initParallel, nullptr);

// A LinearMap as Spectra takes it.
class SpectraOperator {
 public:
  using Scalar = double;

  SpectraOperator(const LinearMap& map, std::size_t size) : map_(map), size_(size) {}

  [[nodiscard]] Eigen::Index rows() const { return static_cast<Eigen::Index>(size_); }
  /// Whether the last call ended in an exception.
  [[nodiscard]] bool threw() const { return inside_; }

  void perform_op(const double* x, double* y) const {
    inside_ = true;
    if (started_) {
      map_({x, size_}, {y, size_});
    } else {
      // Spectra first replaces the start by M·start, which would damp the eigenvectors that are wanted at the
      // low end. The first product is therefore the identity.
      std::copy_n(x, size_, y);
      started_ = true;
    }
    inside_ = false;
  }

 private:
  const LinearMap& map_;
  std::size_t size_;
  mutable bool started_ = false;
  mutable bool inside_ = false;
};

}  // namespace

DenseEigen restarted_lanczos(const LinearMap& m, std::span<const double> start, std::size_t count,
                             bool largest, double tolerance) {
  constexpr Eigen::Index most_restarts = 3000;  // heuristic: only there to end a run that does not converge
  // Spectra advises a basis of at least twice the pairs wanted. Heuristic: it has at least 20 vectors, or 30
  // at the low end, which converges more slowly. More save restarts but make steps dearer.
  constexpr int extra_for_largest = 19;
  constexpr int extra_for_smallest = 29;
  SpectraOperator op(m, start.size());
  const auto wanted = static_cast<Eigen::Index>(count);
  const int extra = largest ? extra_for_largest : extra_for_smallest;
  const Eigen::Index basis = std::min(op.rows(), std::max(2 * wanted + 1, wanted + extra));
  Spectra::SymEigsSolver<SpectraOperator> solver(op, wanted, basis);
  try {
    solver.init(start.data());
    solver.compute(largest ? Spectra::SortRule::LargestAlge : Spectra::SortRule::SmallestAlge, most_restarts,
                   tolerance, Spectra::SortRule::SmallestAlge);
  } catch (const std::runtime_error&) {
    if (op.threw()) throw;
    return {{}, Dense(start.size(), 0)};
  }
  const Eigen::VectorXd values = solver.eigenvalues();
  const Eigen::MatrixXd vectors = solver.eigenvectors();
  DenseEigen result{{values.begin(), values.end()},
                    Dense(start.size(), vectors.allFinite() ? values.size() : 0)};
  result.values.resize(result.vectors.columns);
  std::copy_n(vectors.data(), result.vectors.values.size(), result.vectors.values.begin());
  return result;
}

}  // namespace sscd::detail

#undef Eigen
#undef Spectra
