#include "spectral/lobpcg.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "spectral/panels.hpp"
#include "spectral/svqb.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

// Heuristic: a column has converged at this share of the residual allowed. The rest is room for the final
// test, which recomputes the residual.
constexpr double converged_ratio = 0.9;

// The columns [first, last).
Dense column_range(const Dense& a, std::size_t first, std::size_t last) {
  Dense part(a.rows, last - first);
  std::copy_n(a.values.data() + first * a.rows, part.values.size(), part.values.begin());
  return part;
}

// max_j ‖c_j‖².
double largest_squared_norm(const Dense& c) {
  double largest = 0;
  for (std::size_t j = 0; j < c.columns; ++j) largest = std::max(largest, dot(c.column(j), c.column(j)));
  return largest;
}

// The blocks X, P and W. [X P] stays orthonormal by the choice of coefficients alone, and its projection is
// updated rather than recomputed. An iteration thus takes one pass over the basis for the inner products with
// W, and one to form the new X and P.
class LobpcgBlock {
 public:
  LobpcgBlock(const EigenProblem& problem, const BlockPreconditioner& precondition)
      : problem_(problem),
        precondition_(precondition),
        size_(lobpcg_block_size(problem.count)),
        diagonal_(diagonal(problem.a)),
        columns_(panel_width * diagonal_.size()),
        residuals_(size_),
        residual_ratios_(size_) {
    for (std::vector<Panel>* block : {&x_, &p_, &w_}) {
      while (block->size() * panel_width < size_) block->push_back(zero_panel(diagonal_.size()));
    }
  }

  [[nodiscard]] const std::vector<double>& values() const { return values_; }

  /// X ← the Ritz vectors of `given` and preconditioned random vectors. False if those are dependent.
  bool start(const Dense& given) {
    constexpr std::uint64_t first_label = 0x10b'0000;  // arbitrary, but used nowhere else
    for (std::size_t panel = 0; panel < w_.size(); ++panel) {
      problem_.poll();
      RandomStream(problem_.seed, first_label + panel).fill_uniform(0, columns_);
      for (double& value : columns_) value -= 0.5;
      precondition_(columns_);
      const std::size_t skipped = std::min(panel * columns_.size(), given.values.size());
      std::copy_n(given.values.data() + skipped, std::min(columns_.size(), given.values.size() - skipped),
                  columns_.begin());
      fill_panel(columns_, diagonal_.size(), w_[panel]);
    }
    return rayleigh_ritz_update({}, w_.size(), {});
  }

  /// W ← AX − MXΘ. Returns the largest residual among the wanted pairs, as a multiple of what is allowed.
  double compute_residuals() {
    std::vector<double> noise;
    for (std::size_t panel = 0; panel < x_.size(); ++panel) {
      const std::size_t first = panel * panel_width;
      const PanelNorms norms = panel_residuals(problem_.a, problem_.mass, diagonal_, x_[panel],
                                               std::span(values_).subspan(first), w_[panel]);
      std::ranges::copy(norms.residual, &residuals_[first]);
      for (const double size : norms.terms) noise.push_back(residual_noise * size);
    }
    share_noise(values_, std::span(noise).first(problem_.count));
    lowest_noise_ = noise[0];
    for (std::size_t j = 0; j < size_; ++j)
      residual_ratios_[j] = residuals_[j] / std::max(problem_.tolerance * std::abs(values_[j]), noise[j]);
    const std::span<const double> wanted(residual_ratios_.data(), problem_.count);
    problem_.progress(std::ranges::count_if(wanted, [](double ratio) { return ratio <= 1; }));
    return std::ranges::max(wanted);
  }

  /// Whether no wanted Ritz value has fallen from `before` by more than a fraction of the tolerance.
  [[nodiscard]] bool settled_since(const std::vector<double>& before) const {
    constexpr double safety_factor = 4;  // heuristic: a value that still falls has further to go
    for (std::size_t j = 0; j < problem_.count; ++j) {
      if (before[j] - values_[j] > std::max(problem_.tolerance * values_[j] / safety_factor, lowest_noise_)) {
        return false;
      }
    }
    return true;
  }

  [[nodiscard]] bool shows_indefinite() const {
    // Heuristic: in rounding errors, and well beyond the margin of measure_pairs(), which gives the verdict.
    constexpr double clearly_negative = -1e6;
    return values_[0] < clearly_negative * lowest_noise_;
  }

  /// One iteration, from the residuals of compute_residuals(). False if the basis has lost its rank.
  bool step() {
    // Heuristic: the projection of [X P] is recomputed once its updates may have lost four digits.
    constexpr double most_error_growth = 1e4;
    if (values_.back() <= lowest_noise_) return inverse_iteration_step();
    const std::vector<std::size_t> active = active_columns();
    precondition_residuals(active);
    if (error_growth_ > most_error_growth) {
      projection_ = {};
      error_growth_ = 0;
    }
    return rayleigh_ritz_update(leading({{x_, x_.size()}, {p_, p_panels_}}), active.size() / panel_width,
                                active);
  }

  /// The wanted pairs. This ends the iteration.
  RitzPairs take_pairs() {
    p_.clear();
    w_.clear();
    values_.resize(problem_.count);
    return measure_pairs(problem_, std::move(x_), std::move(values_));
  }

 private:
  // Pointers to the given number of leading panels of each block.
  static std::vector<Panel*> leading(
      std::initializer_list<std::pair<std::vector<Panel>&, std::size_t>> blocks) {
    std::vector<Panel*> panels;
    for (const auto& [block, count] : blocks) {
      for (std::size_t i = 0; i < count; ++i) panels.push_back(&block[i]);
    }
    return panels;
  }

  // Replaces the leading columns of W by Br/‖r‖, for the residuals r of these columns.
  void precondition_residuals(std::span<const std::size_t> active) {
    for (std::size_t first = 0; first < active.size(); first += panel_width) {
      problem_.poll();
      std::array<double, panel_width> weights{};
      for (std::size_t j = 0; j < panel_width; ++j) {
        const double size = residuals_[active[first + j]];
        weights[j] = size > std::numeric_limits<double>::min() ? 1 / size : 0;
      }
      // The columns that are still to be read lie in later panels.
      extract_columns(w_, active.subspan(first, panel_width), weights, columns_);
      precondition_(columns_);
      fill_panel(columns_, diagonal_.size(), w_[first / panel_width]);
    }
  }

  // X ← X − B(AX − MXΘ), which is preconditioned inverse iteration (Neymeyr 2002). It takes over
  // once all of X lies in the null space. W then holds further null vectors with far larger residuals, and
  // Rayleigh–Ritz would mix them in, since their values are just as small.
  bool inverse_iteration_step() {
    std::vector<std::size_t> all(size_);
    std::iota(all.begin(), all.end(), 0);
    precondition_residuals(all);
    Dense c(2 * size_, size_);
    for (std::size_t j = 0; j < size_; ++j) {
      c(j, j) = 1;
      c(size_ + j, j) = -residuals_[j];
    }
    combine(leading({{x_, x_.size()}, {w_, w_.size()}}), c, leading({{w_, w_.size()}}));
    projection_ = {};
    error_growth_ = 0;
    return rayleigh_ritz_update({}, w_.size(), {});
  }

  // The columns that are not soft-locked, in increasing order: those that have not converged, and the next
  // worst until they fill whole panels.
  [[nodiscard]] std::vector<std::size_t> active_columns() const {
    std::vector<std::size_t> order(size_);
    std::iota(order.begin(), order.end(), 0);
    const auto priority = [&](std::size_t j) {
      return std::pair(j < problem_.count && residual_ratios_[j] > converged_ratio, residual_ratios_[j]);
    };
    std::ranges::stable_sort(order, std::greater{}, priority);
    const auto unconverged = static_cast<std::size_t>(
        std::ranges::count_if(residual_ratios_, [](double e) { return e > converged_ratio; }));
    order.resize(panels_for(std::max<std::size_t>(unconverged, 1)) * panel_width);
    std::ranges::sort(order);
    return order;
  }

  // Updates X and P by Rayleigh–Ritz on `basis` and the first `count` panels of W.
  bool rayleigh_ritz_update(std::vector<Panel*> basis, std::size_t count,
                            const std::vector<std::size_t>& active) {
    constexpr int most_svqb_passes = 3;  // heuristic: a nearly dependent W needs more than one
    // Heuristic: directions with less than this relative weight in SᵀS are dropped, which bounds the growth
    // of rounding errors at the price of a smaller subspace.
    constexpr double dependence_threshold = 1e-7;
    const std::size_t old_columns = basis.size() * panel_width;
    const std::vector<Panel*> w = leading({{w_, count}});
    basis.insert(basis.end(), w.begin(), w.end());
    Projection projected = project(problem_.a, problem_.mass, basis, projection_);
    for (int pass = 0; pass < most_svqb_passes; ++pass) {
      problem_.poll();
      const Dense svqb = svqb_coefficients(projected.mass, old_columns);
      if (svqb.columns == 0) break;
      combine(basis, svqb, w);
      projected = project(problem_.a, problem_.mass, basis, projection_);
    }
    const DenseEigen ritz = generalised_eigen(projected.stiffness, projected.mass, dependence_threshold);
    if (ritz.values.size() < size_) return false;

    Dense c = column_range(ritz.vectors, 0, size_);
    const Dense directions = direction_coefficients(ritz, projected.mass, active);
    p_panels_ = panels_for(directions.columns);
    c.values.insert(c.values.end(), directions.values.begin(), directions.values.end());
    c.columns += p_panels_ * panel_width;
    c.values.resize(c.rows * c.columns);
    combine(basis, c, leading({{x_, x_.size()}, {p_, p_panels_}}));
    projection_ = {congruence(projected.mass, c), congruence(projected.stiffness, c)};
    error_growth_ = (error_growth_ + 1) * largest_squared_norm(c);
    values_.assign(ritz.values.data(), ritz.values.data() + size_);
    return true;
  }

  // The coefficients of the new P: an orthonormal basis of the part of the old active X outside the new X.
  [[nodiscard]] Dense direction_coefficients(const DenseEigen& ritz, const Dense& mass,
                                             const std::vector<std::size_t>& active) const {
    constexpr double dependence_threshold = 1e-10;  // heuristic: as above; P only speeds up convergence
    const Dense outside = column_range(ritz.vectors, size_, ritz.values.size());
    if (active.empty() || outside.columns == 0) return {};
    Dense old(mass.rows, active.size());
    for (std::size_t j = 0; j < active.size(); ++j)
      std::ranges::copy(mass.column(active[j]), old.column(j).begin());
    const Dense parts = inner_products(outside, old);
    const Dense gram = inner_products(parts, parts);
    return product(outside, product(parts, generalised_eigen(gram, gram, dependence_threshold).vectors));
  }

  const EigenProblem& problem_;
  const BlockPreconditioner& precondition_;
  std::size_t size_;
  Buffer<double> diagonal_;
  Buffer<double> columns_;  // one panel, as the preconditioner takes it
  std::vector<Panel> x_;
  std::vector<Panel> p_;
  std::vector<Panel> w_;
  std::size_t p_panels_ = 0;  // the panels of P in use
  Projection projection_;     // of [X P]
  double error_growth_ = 0;   // an estimate of its error, as a multiple of one rounding error
  std::vector<double> values_;
  std::vector<double> residuals_;
  std::vector<double> residual_ratios_;  // each residual as a multiple of what is allowed
  double lowest_noise_ = 0;              // the rounding error in the first pair
};

}  // namespace

// With guard vectors beyond the wanted ones, the last wanted pair converges even if the next eigenvalue is
// close to it.
std::size_t lobpcg_block_size(std::size_t count) {
  // Heuristic: more guard vectors save iterations but make each one dearer.
  constexpr std::size_t fewest_guards = 2;
  constexpr std::size_t pairs_per_guard = 5;
  return panels_for(count + std::max(fewest_guards, count / pairs_per_guard)) * panel_width;
}

RitzPairs lobpcg_pairs(const EigenProblem& problem, const BlockPreconditioner& precondition,
                       const Dense& start, const LobpcgBudget& may_go_on) {
  // Heuristic: if most eigenvalues lie in a tight cluster, even a random vector has a small residual. A few
  // iterations give an eigenvalue below the cluster time to show.
  constexpr std::size_t least_iterations = 4;
  // Heuristic: the iteration has stalled if the Ritz values have settled and the residual has not fallen by a
  // tenth for 50 iterations plus a quarter of all so far. More patience wastes work on a real stall.
  constexpr double least_reduction = 0.9;
  constexpr std::size_t patience = 50;
  constexpr std::size_t patience_divisor = 4;
  LobpcgBlock block(problem, precondition);
  if (!block.start(start)) return {};

  std::vector<double> before = block.values();
  std::vector<double> at_last_progress = before;
  double least_error = std::numeric_limits<double>::infinity();
  double first_error = 0;  // the largest so far, from which the rate of convergence is measured
  for (std::size_t iteration = 0, idle = 0;; ++iteration, ++idle) {
    const double error = block.compute_residuals();
    if (error <= converged_ratio && iteration >= least_iterations && block.settled_since(before)) break;
    if (error < least_reduction * least_error || !block.settled_since(at_last_progress)) {
      least_error = std::min(least_error, error);
      at_last_progress = block.values();
      idle = 0;
    }
    before = block.values();
    if (block.shows_indefinite() || idle > patience + iteration / patience_divisor) break;
    first_error = iteration <= least_iterations ? error : std::max(first_error, error);
    const double gained = std::log(first_error / error);
    const auto done = static_cast<double>(iteration);
    if (!may_go_on(done, gained > 0 ? (done - least_iterations) * std::log(error) / gained : HUGE_VAL)) break;
    if (!block.step()) break;
  }
  return block.take_pairs();
}

}  // namespace sscd::detail
