#include "spectral/spectra_lanczos.hpp"

#include <algorithm>
#include <stdexcept>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "support/fork.hpp"
#include "support/random_stream.hpp"

// Eigen and Spectra are compiled into private namespaces. The linker would otherwise merge their templates
// with the caller's copies, which may be of another version or align memory for other vector instructions.
// NOLINTBEGIN(readability-identifier-naming)
#define Eigen sscd_eigen
#define Spectra sscd_spectra
// NOLINTEND(readability-identifier-naming)
#define EIGEN_DONT_PARALLELIZE
#include <Eigen/Core>

// Spectra spends most of its time in products of its basis with a vector, which Eigen would run on one thread
// with the build's narrowest vectors. They are redirected in the way that Eigen redirects them to a BLAS.
namespace Eigen::internal {

template <int Order>
using SscdOperand = const_blas_data_mapper<double, Index, Order>;

template <>
struct general_matrix_vector_product<Index, double, SscdOperand<ColMajor>, ColMajor, false, double,
                                     SscdOperand<RowMajor>, false, Specialized> {
  // Eigen has made y contiguous.
  static void run(Index rows, Index columns, const SscdOperand<ColMajor>& a, const SscdOperand<RowMajor>& x,
                  double* y, Index /*y_stride*/, double alpha) {
    std::vector<double> weights(columns);
    for (Index j = 0; j < columns; ++j) weights[j] = x(j, 0);
    sscd::detail::TallMatrix{a.data(), std::size_t(rows), std::size_t(columns), std::size_t(a.stride())}
        .add_product(alpha, weights.data(), y);
  }
};

template <>
struct general_matrix_vector_product<Index, double, SscdOperand<RowMajor>, RowMajor, false, double,
                                     SscdOperand<ColMajor>, false, Specialized> {
  // Eigen has made x contiguous.
  static void run(Index rows, Index columns, const SscdOperand<RowMajor>& a, const SscdOperand<ColMajor>& x,
                  double* y, Index y_stride, double alpha) {
    std::vector<double> sums(rows);
    sscd::detail::TallMatrix{a.data(), std::size_t(columns), std::size_t(rows), std::size_t(a.stride())}
        .add_transposed_product(alpha, x.data(), sums.data());
    for (Index i = 0; i < rows; ++i) y[i * y_stride] += sums[i];
  }
};

}  // namespace Eigen::internal

#include <Spectra/SymEigsSolver.h>

namespace sscd::detail {
namespace {

// Eigen keeps the sizes of the caches in a function's static, whose initialisation must not straddle a fork.
const ForkHandlers eigen_fork_handlers(Eigen::initParallel, nullptr);

// The deflated operator PCP/‖C‖ as Spectra takes it, for the locked vectors U and P = I − UUᵀ. It is scaled
// because Spectra's thresholds are absolute.
class SpectraOperator {
 public:
  using Scalar = double;

  explicit SpectraOperator(const LanczosTask& task)
      : c_(task.transformation),
        locked_(task.locked.as_columns(c_.size())),
        start_(c_.size()),
        work_(c_.size()) {
    RandomStream(c_.problem().seed, task.label).fill_gaussian(0, start_);
    deflate(start_);
    // ‖C‖ can be of any magnitude with shift-invert. After one step of the power method, ‖Cv‖ estimates it.
    if (c_.inverts()) apply(start_, start_);
    normalise(start_);
    Buffer<double> image(c_.size());
    apply(start_, image);
    const double value = dot(start_, image);
    unit = norm(image);
    // Heuristic: if a random vector has so small a relative residual, C is a multiple of I but for rounding.
    constexpr double scalar_threshold = 1e-12;
    axpy(-value, start_, image);
    would_break_down = !(norm(image) > scalar_threshold * unit);
    weight_ = 1 / unit;
  }

  [[nodiscard]] Eigen::Index rows() const { return static_cast<Eigen::Index>(c_.size()); }
  [[nodiscard]] const double* start() const { return start_.data(); }
  /// Whether the last call ended in an exception.
  [[nodiscard]] bool threw() const { return inside_; }

  void perform_op(const double* x, double* y) const {
    inside_ = true;
    if (started_) {
      apply({x, c_.size()}, {y, c_.size()});
    } else {
      // Spectra first replaces the start by C·start, which would damp the eigenvectors that are wanted at the
      // low end. The first product is therefore the identity.
      std::copy_n(x, c_.size(), y);
      started_ = true;
    }
    inside_ = false;
  }

  /// x ← Px.
  void deflate(std::span<double> x) const {
    if (locked_.columns == 0) return;
    const TallMatrix u{locked_.values.data(), locked_.rows, locked_.columns, locked_.rows};
    std::vector<double> coefficients(locked_.columns);
    u.add_transposed_product(1, x.data(), coefficients.data());
    u.add_product(-1, coefficients.data(), x.data());
  }

  double unit = 1;  ///< stands in for ‖C‖
  bool would_break_down = false;

 private:
  // x may be y.
  void apply(std::span<const double> x, std::span<double> y) const {
    std::ranges::transform(x, work_.begin(), [by = weight_](double entry) { return by * entry; });
    deflate(work_);
    c_.apply(work_, y);
    deflate(y);
  }

  Transformation& c_;
  Dense locked_;
  Buffer<double> start_;
  double weight_ = 1;
  mutable Buffer<double> work_;
  mutable bool started_ = false;
  mutable bool inside_ = false;
};

// The pairs that have converged, largest first.
DenseEigen run_spectra(SpectraOperator& op, const LanczosTask& task) {
  // Spectra advises a basis of at least twice the pairs wanted. It tests for convergence only when that is
  // full. Heuristic: the basis has a few vectors to spare for shift-invert, and more for the plain operator,
  // which converges more slowly. More save restarts but make steps dearer.
  const Transformation& c = task.transformation;
  const std::size_t extra = c.inverts() ? 8 : c.problem().largest ? 19 : 29;
  const std::size_t basis = std::min(c.size(), std::max(2 * task.count + 1, task.count + extra));
  constexpr double safety_factor = 2;  // heuristic: Lanczos only estimates its residuals
  Spectra::SymEigsSolver<SpectraOperator> solver(op, Eigen::Index(task.count), Eigen::Index(basis));
  try {
    solver.init(op.start());
    solver.compute(
        Spectra::SortRule::LargestAlge, Eigen::Index(task.limits.most_steps / (basis - task.count) + 1),
        std::max(task.tolerance / safety_factor, epsilon(Precision::full)), Spectra::SortRule::LargestAlge);
  } catch (const std::runtime_error&) {
    if (op.threw()) throw;
    return {};
  }
  const Eigen::VectorXd values = solver.eigenvalues() * op.unit;
  const Eigen::MatrixXd vectors = solver.eigenvectors();
  if (!vectors.allFinite()) return {};
  DenseEigen found{{values.begin(), values.end()}, Dense(c.size(), values.size())};
  std::copy_n(vectors.data(), found.vectors.values.size(), found.vectors.values.begin());
  return found;
}

}  // namespace

LanczosPairs spectra_lanczos(const LanczosTask& task) {
  Transformation& c = task.transformation;
  SpectraOperator op(task);
  if (op.would_break_down) return {.converged = false};
  DenseEigen found = run_spectra(op, task);
  const bool converged = found.values.size() == task.count;
  found.values.resize(c.count_within_reach(found.values));
  found.vectors.columns = found.values.size();
  if (c.inverts()) {
    // Lanczos has made the residual small for C. A step of inverse iteration makes it as small for A.
    std::vector<Panel> panels = as_panels(found.vectors);
    for (Panel& panel : panels) panel = c.apply(panel);
    found.vectors = first_columns(panels, c.size(), found.values.size());
    for (std::size_t j = 0; j < found.values.size(); ++j) {
      op.deflate(found.vectors.column(j));
      normalise(found.vectors.column(j));
    }
  }
  return {std::move(found.values), as_panels(found.vectors), converged};
}

}  // namespace sscd::detail

#undef Eigen
#undef Spectra
