#include "spectral/deflated_lanczos.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "spectral/block_lanczos.hpp"
#include "spectral/spectra_lanczos.hpp"

namespace sscd::detail {
namespace {

// Takes the place of a run whose basis would fill the space. It diagonalises PCP − μUUᵀ, where U holds the
// locked vectors, P = I − UUᵀ, and μ bounds the other eigenvalues.
LanczosPairs dense_run(const LanczosTask& task) {
  Transformation& c = task.transformation;
  const std::size_t n = c.size();
  const Dense u = task.locked.as_columns(n);
  Dense p(n, n);
  for (std::size_t j = 0; j < n; ++j) {
    p(j, j) = 1;
    for (std::size_t k = 0; k < u.columns; ++k) axpy(-u(j, k), u.column(k), p.column(j));
  }
  std::vector<Panel> image = as_panels(p);
  for (Panel& panel : image) panel = c.apply(panel);
  Dense negated = first_columns(image, n, n);
  if (u.columns > 0) negated = product(p, negated);
  const double bound = 2 * norm(negated.values);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = j; i < n; ++i) negated(i, j) = bound * ((i == j ? 1 : 0) - p(i, j)) - negated(i, j);
  }
  DenseEigen found = symmetric_eigen(std::move(negated), task.count);
  for (double& value : found.values) value = -value;
  found.values.resize(task.count);
  found.values.resize(c.count_within_reach(found.values));
  found.vectors.columns = found.values.size();
  return {std::move(found.values), as_panels(found.vectors)};
}

class DeflatedLanczos {
 public:
  DeflatedLanczos(Transformation& transformation, LanczosKind kind, LanczosLimits limits)
      : c_(transformation),
        problem_(c_.problem()),
        width_(kind == LanczosKind::block ? panel_width : 1),
        limits_(limits) {}

  void lock_null_vectors(const Dense& null_vectors) {
    std::vector<Panel> panels = as_panels(null_vectors);
    for (Panel& panel : panels) c_.from_eigenvectors(panel);
    // M may couple the vectors, so they are made orthonormal by their Gram matrix.
    const Dense y = first_columns(panels, c_.size(), null_vectors.columns);
    const Dense gram = inner_products(y, y);
    const Dense coefficients = generalised_eigen(gram, gram, 0).vectors;
    locked_.append(
        {std::vector(coefficients.columns, c_.transformed(0)), as_panels(product(y, coefficients))});
  }

  LanczosResult find() {
    std::size_t missed_count = 0;
    for (bool may_have_missed = false; locked_.converged;) {
      const bool has_enough = locked_.values.size() >= problem_.count;
      if (has_enough && !may_have_missed) break;
      // A run for missed pairs asks for twice as many as the last such run, so that few are needed.
      if (has_enough) missed_count = std::min(count_displaced(), 2 * missed_count + width_);
      const std::size_t count = has_enough ? missed_count : problem_.count - locked_.values.size();
      if (count == 0) break;
      LanczosPairs found = run(count, problem_.tolerance);
      const std::vector<double> values = found.values;
      locked_.append(std::move(found));
      may_have_missed = locked_.values.size() >= problem_.count && may_be_incomplete(values);
    }
    for (Panel& panel : locked_.vectors) c_.to_eigenvectors(panel);
    return {rayleigh_ritz(problem_, std::move(locked_.vectors)), locked_.converged};
  }

 private:
  LanczosPairs run(std::size_t count, double tolerance) {
    constexpr std::uint64_t first_label = 0x1a2c'0000'0000;  // arbitrary, but used nowhere else
    constexpr std::uint64_t labels_per_run = 1U << 24U;
    const std::size_t room = c_.size() - locked_.values.size();
    const LanczosTask task{c_,        locked_, std::min(count, room),
                           tolerance, limits_, first_label + labels_per_run * runs_++};
    if (room < block_lanczos_basis(count) + panel_width) return dense_run(task);
    return width_ == 1 ? spectra_lanczos(task) : block_lanczos(task);
  }

  // The locked θ that would be returned, largest first.
  [[nodiscard]] std::vector<double> wanted_values() const {
    std::vector<double> values = locked_.values;
    std::ranges::sort(values, std::greater());
    values.resize(problem_.count);
    return values;
  }

  // Whether θ is larger than another by more than the tolerance and than rounding.
  [[nodiscard]] bool beats(double theta, double other) const {
    constexpr double rounding = 1e-12;  // heuristic: copies of an eigenvalue differ by less
    return theta - other >
           std::max(c_.allowed_residual(other, problem_.tolerance), rounding * std::abs(other));
  }

  // Whether a run has ended above the last wanted value, or has found as many copies of a better one as it
  // could.
  [[nodiscard]] bool may_be_incomplete(const std::vector<double>& values) const {
    // Heuristic: an eigenvalue that lies further from the others has shown itself before they converge.
    const double cluster_width = std::max(10 * problem_.tolerance, 1e-4);
    const double last = wanted_values().back();
    if (!values.empty() && beats(values.back(), last)) return true;
    for (std::size_t j = 0; j + width_ <= values.size() && beats(values[j], last); ++j) {
      // Copies of θ = 0 differ by rounding errors, so their distance from the last value sets the scale.
      const double size = std::max(std::abs(values[j]), values[j] - last);
      if (values[j] - values[j + width_ - 1] <= cluster_width * size) return true;
    }
    return false;
  }

  // How many of the wanted pairs the best eigenvalue that is not locked may beat. That is usually none, which
  // a run at a loose tolerance can show.
  std::size_t count_displaced() {
    // Heuristic: a looser run is cheaper, but takes more neighbours of the last pair for missed ones.
    const double loose = std::max(problem_.tolerance, 1e-3);
    if (locked_.values.size() == c_.size()) return 0;
    const LanczosPairs next = run(1, loose);
    locked_.converged = next.converged;
    if (!next.converged) return 0;
    const double bound = next.values[0] + c_.allowed_residual(next.values[0], loose);
    return std::ranges::count_if(wanted_values(), [&](double value) { return beats(bound, value); });
  }

  Transformation& c_;
  const EigenProblem& problem_;
  std::size_t width_;
  LanczosLimits limits_;
  LanczosPairs locked_;
  std::uint64_t runs_ = 0;
};

}  // namespace

LanczosResult deflated_lanczos(Transformation& transformation, LanczosKind kind, LanczosLimits limits,
                               const Dense& null_vectors) {
  DeflatedLanczos lanczos(transformation, kind, limits);
  if (null_vectors.columns > 0) lanczos.lock_null_vectors(null_vectors);
  return lanczos.find();
}

}  // namespace sscd::detail
