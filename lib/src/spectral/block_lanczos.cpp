#include "spectral/block_lanczos.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "spectral/gram_schmidt.hpp"

namespace sscd::detail {
namespace {

class BlockLanczos {
 public:
  explicit BlockLanczos(const LanczosTask& task)
      : task_(task),
        c_(task.transformation),
        capacity_(block_lanczos_basis(task.count)),
        t_(capacity_, capacity_),
        w_(unset_panel(c_.size())) {
    fill_random_panel(next_stream(), c_.size(), w_);
    orthonormalise(addresses(task.locked.vectors), 0, w_, c_.size(), next_stream());
  }

  LanczosPairs run() {
    // Heuristic: if most eigenvalues lie in a tight cluster, even a random vector has a small residual. A few
    // steps give an eigenvalue outside the cluster time to show.
    constexpr std::size_t least_steps = 4;
    for (std::size_t steps = 1, next_check = 2;; ++steps) {
      extend();
      const bool is_full = columns() == capacity_;
      if (steps < next_check && !is_full) continue;

      find_ritz_pairs(is_full ? kept_columns() : task_.count);
      const std::size_t reachable = c_.count_within_reach(ritz_.values);
      const std::size_t wanted = std::min(task_.count, reachable);
      const std::size_t left = count_unconverged(wanted);
      c_.problem().progress(task_.locked.values.size() + wanted - left);
      const bool has_all = wanted == task_.count ? steps >= least_steps : reachable < columns();
      if (left == 0 && has_all) return take_pairs(wanted, true);
      if (columns() >= task_.count &&
          (steps >= task_.limits.most_steps || (steps >= task_.limits.most_steps_if_crowded && is_crowded())))
        return take_pairs(task_.count, false);
      next_check = steps + steps_before_check(left);
      if (is_full) restart();
    }
  }

 private:
  [[nodiscard]] std::size_t columns() const { return v_.size() * panel_width; }

  // Heuristic: a restart keeps the wanted vectors and a third of the others, which speed up their
  // convergence.
  [[nodiscard]] std::size_t kept_columns() const {
    return panels_for(task_.count + (capacity_ - task_.count) / 3) * panel_width;
  }

  RandomStream next_stream() { return RandomStream(c_.problem().seed, task_.label + streams_++); }

  // Moves W into the basis, and makes the next W and R.
  void extend() {
    v_.push_back(std::move(w_));
    w_ = c_.apply(v_.back(), spare_.empty() ? Panel() : std::move(spare_.back()));
    if (!spare_.empty()) spare_.pop_back();
    std::vector<Panel*> all = addresses(task_.locked.vectors);
    for (Panel& panel : v_) all.push_back(&panel);
    // C couples a panel to the one before it, and the first after a restart to all that were kept.
    const std::size_t near = has_restarted_ ? v_.size() : std::min<std::size_t>(v_.size(), 2);
    const Dense coefficients = orthonormalise(all, near, w_, c_.size(), next_stream());
    has_restarted_ = false;
    const std::size_t first = task_.locked.vectors.size() * panel_width;
    for (std::size_t j = 0; j < panel_width; ++j) {
      for (std::size_t i = 0; i < columns(); ++i)
        t_(columns() - panel_width + j, i) = coefficients(first + i, j);
      std::ranges::copy(coefficients.column(j).last(panel_width), r_.column(j).begin());
    }
  }

  // All Ritz values, largest first, with the vectors and R·Eᵀs for up to `count` of them.
  void find_ritz_pairs(std::size_t count) {
    Dense negated(columns(), columns());
    for (std::size_t j = 0; j < columns(); ++j) {
      for (std::size_t i = j; i < columns(); ++i) negated(i, j) = -t_(i, j);
    }
    ritz_ = symmetric_eigen(std::move(negated), count);
    for (double& value : ritz_.values) value = -value;
    Dense last_rows(panel_width, ritz_.vectors.columns);
    for (std::size_t j = 0; j < last_rows.columns; ++j)
      std::ranges::copy(ritz_.vectors.column(j).last(panel_width), last_rows.column(j).begin());
    residuals_ = product(r_, last_rows);
  }

  [[nodiscard]] std::size_t count_unconverged(std::size_t wanted) const {
    // A residual cannot be trusted below the rounding error of T, and an eigenvalue of 0 needs such a floor.
    const double rounding = epsilon(Precision::full) * largest_magnitude(ritz_.values);
    std::size_t count = 0;
    for (std::size_t j = 0; j < wanted; ++j) {
      const double allowed = std::max(c_.allowed_residual(ritz_.values[j], task_.tolerance), rounding);
      count += norm(residuals_.column(j)) > allowed ? 1 : 0;
    }
    return count;
  }

  // The dense eigenproblem is solved only when the pairs that are left may have converged, and never so often
  // that it takes longer than the steps.
  [[nodiscard]] std::size_t steps_before_check(std::size_t left) const {
    constexpr std::size_t pairs_per_step = 6;    // heuristic: three or four converge in a usual step
    constexpr std::size_t rows_per_square = 16;  // heuristic: a check costs as much as a step on m²/16 rows
    return 1 + std::max(left / pairs_per_step, columns() * columns() / (rows_per_square * c_.size()));
  }

  // Whether the wanted θ, and a panel more, lie close to the largest.
  [[nodiscard]] bool is_crowded() const {
    constexpr double crowded_ratio = 0.75;  // heuristic: a new shift could then be four times as close
    double top = ritz_.values[0];
    for (const double value : task_.locked.values) top = std::max(top, value);
    return ritz_.values[std::min(task_.count + panel_width, columns()) - 1] > crowded_ratio * top;
  }

  // A cluster that the last wanted pair lies in is resolved only once the basis can keep all of it.
  void widen_if_slow() {
    // Heuristics: a usual run restarts a few times, and the bound keeps the memory modest.
    constexpr std::size_t usual_restarts = 8;
    constexpr std::size_t most_added_panels = 32;
    const bool has_room = task_.locked.values.size() + capacity_ + 2 * panel_width <= c_.size();
    if (++restarts_ > usual_restarts && restarts_ <= usual_restarts + most_added_panels && has_room)
      capacity_ += panel_width;
  }

  void restart() {
    const std::vector<Panel*> basis = addresses(v_);
    const std::size_t kept = kept_columns();
    combine(basis, ritz_.vectors, std::span(basis).first(kept / panel_width));
    for (; columns() > kept; v_.pop_back()) spare_.push_back(std::move(v_.back()));
    widen_if_slow();
    t_ = Dense(capacity_, capacity_);
    for (std::size_t j = 0; j < kept; ++j) t_(j, j) = ritz_.values[j];
    has_restarted_ = true;
  }

  // With shift-invert, a step of inverse iteration is free: Cy/θ = y + W·R·Eᵀs/θ (Ericsson and Ruhe 1980). It
  // damps the error's rough part, which the original problem's residual would magnify.
  LanczosPairs take_pairs(std::size_t count, bool converged) {
    Dense coefficients(columns() + panel_width, count);
    for (std::size_t j = 0; j < count; ++j) {
      const std::span<double> column = coefficients.column(j);
      std::ranges::copy(ritz_.vectors.column(j), column.begin());
      if (c_.inverts() && ritz_.values[j] > norm(residuals_.column(j)))
        axpy(1 / ritz_.values[j], residuals_.column(j), column.last(panel_width));
      for (std::size_t i = 0; i < j; ++i)
        axpy(-dot(coefficients.column(i), column), coefficients.column(i), column);
      normalise(column);
    }
    v_.push_back(std::move(w_));
    const std::vector<Panel*> basis = addresses(v_);
    combine(basis, coefficients, std::span(basis).first(panels_for(count)));
    v_.resize(panels_for(count));
    ritz_.values.resize(count);
    return {std::move(ritz_.values), std::move(v_), converged};
  }

  const LanczosTask& task_;
  Transformation& c_;
  std::size_t capacity_;
  std::vector<Panel> v_;
  std::vector<Panel> spare_;  // those that a restart has dropped; fresh memory is slow to touch
  Dense t_;                   // its lower triangle
  Panel w_;
  Dense r_{panel_width, panel_width};
  std::size_t restarts_ = 0;
  bool has_restarted_ = false;  // just now
  std::uint64_t streams_ = 0;
  DenseEigen ritz_;
  Dense residuals_;  // R·Eᵀs for each Ritz vector
};

}  // namespace

std::size_t block_lanczos_basis(std::size_t count) {
  constexpr std::size_t extra_panels = 4;  // heuristic: more would save restarts, but make each step dearer
  return (panels_for(2 * count) + extra_panels) * panel_width;
}

LanczosPairs block_lanczos(const LanczosTask& task) { return BlockLanczos(task).run(); }

}  // namespace sscd::detail
