#include "spectral/ritz_pairs.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <cmath>
#include <utility>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "support/halt.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// ‖|A||u|‖.
double magnitude_of_product(const Csr& a, std::span<const double> u) {
  return std::sqrt(sum_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    double squares = 0;
    for (std::size_t i = begin; i < end; ++i) {
      double sum = 0;
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) sum += std::abs(a.values[e] * u[a.columns[e]]);
      squares += sum * sum;
    }
    return squares;
  }));
}

// The eigenpairs at the wanted end, outermost first.
DenseEigen wanted_pairs(const EigenProblem& problem, const DenseEigen& all) {
  const std::size_t size = all.values.size();
  DenseEigen wanted{{}, Dense(all.vectors.rows, std::min(problem.count, size))};
  for (std::size_t j = 0; j < wanted.vectors.columns; ++j) {
    const std::size_t source = problem.largest ? size - 1 - j : j;
    wanted.values.push_back(all.values[source]);
    std::ranges::copy(all.vectors.column(source), wanted.vectors.column(j).begin());
  }
  return wanted;
}

}  // namespace

bool RitzPairs::converged(std::size_t j, double tolerance) const {
  return residuals[j] <= std::max(tolerance * std::abs(values[j]), noise[j]);
}

double RitzPairs::relative_residual(std::size_t j, double tolerance) const {
  if (residuals[j] == 0) return 0;
  const double relative = residuals[j] / std::max(std::abs(values[j]), noise[j]);
  return converged(j, tolerance) ? std::min(relative, tolerance) : relative;
}

std::size_t RitzPairs::count_converged(double tolerance) const {
  std::size_t count = 0;
  for (std::size_t j = 0; j < size(); ++j) count += converged(j, tolerance) ? 1 : 0;
  return count;
}

void share_noise(std::span<const double> values, std::span<double> noise) {
  double shared = 0;
  for (std::size_t j = 0; j < noise.size(); ++j)
    shared = std::max(shared, values[j] <= noise[j] ? noise[j] : residual_noise * values[j]);
  for (double& own : noise) own = std::max(own, shared);
}

RitzPairs measure_pairs(const EigenProblem& problem, std::vector<Panel> vectors, std::vector<double> values) {
  // Heuristic: a value counts as negative only this many rounding errors below 0, so that a singular matrix
  // passes even if its entries have lost a few digits.
  const double indefinite_margin = std::max(1e4, energy_tolerance(problem.precision) / residual_noise);
  constexpr double least_weight = 1e-6;  // heuristic: ‖Mu‖ is about 1e-8 if uᵀMu = 1 is all rounding error
  const std::size_t count = values.size();
  const Buffer<double> diagonal_of_a = diagonal(problem.a);
  values.resize(panels_for(count) * panel_width);
  std::vector<PanelNorms> norms;
  for (Panel image = unset_panel(problem.a.rows); norms.size() < panels_for(count);) {
    problem.poll();
    norms.push_back(panel_residuals(problem.a, problem.mass, diagonal_of_a, vectors[norms.size()],
                                    std::span(values).subspan(norms.size() * panel_width), image));
  }
  RitzPairs pairs{.vectors = first_columns(vectors, problem.a.rows, count)};
  for (std::size_t j = 0; j < count; ++j) {
    const PanelNorms& found = norms[j / panel_width];
    const std::size_t lane = j % panel_width;
    if (found.weight[lane] < least_weight) refuse_massless_pairs(problem.count);
    pairs.values.push_back(values[j] + found.correction[lane]);
    pairs.residuals.push_back(found.residual[lane]);
    pairs.noise.push_back(residual_noise * found.terms[lane]);
    // The diagonal's terms are a lower bound on ‖|A||u|‖, and usually settle the matter.
    if (pairs.converged(j, problem.tolerance) && pairs.values[j] >= 0) continue;
    pairs.noise[j] =
        residual_noise * magnitude_of_product(problem.a, pairs.vectors.column(j)) / found.weight[lane];
  }
  share_noise(pairs.values, pairs.noise);
  for (std::size_t j = 0; j < count; ++j) {
    if (pairs.values[j] < -indefinite_margin * pairs.noise[j])
      throw Halt(Status::not_positive_definite, "the matrix is indefinite: it has eigenvalues of both signs");
  }
  return pairs;
}

RitzPairs rayleigh_ritz(const EigenProblem& problem, std::vector<Panel> basis) {
  // Heuristic: directions with less than this relative weight in SᵀMS are dropped. They repeat other vectors
  // of the basis, and normalising them would magnify rounding errors.
  constexpr double dependence_threshold = 1e-4;
  if (basis.empty()) return {.vectors = Dense(problem.a.rows, 0)};
  problem.poll();
  const std::vector<Panel*> panels = addresses(basis);
  const Projection projected = project(problem.a, problem.mass, panels, {});
  DenseEigen ritz =
      wanted_pairs(problem, generalised_eigen(projected.stiffness, projected.mass, dependence_threshold));
  combine(panels, ritz.vectors, std::span(panels).first(panels_for(ritz.values.size())));
  basis.resize(panels_for(ritz.values.size()));
  return measure_pairs(problem, std::move(basis), std::move(ritz.values));
}

RitzPairs dense_pairs(const EigenProblem& problem) {
  const Csr& a = problem.a;
  Dense full(a.rows, a.rows);
  for (Index i = 0; i < a.rows; ++i) {
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) full(a.columns[e], i) = a.values[e];
  }
  DenseEigen wanted =
      wanted_pairs(problem, symmetric_eigen(std::move(full), problem.largest ? SIZE_MAX : problem.count));
  std::vector<Panel> panels = as_panels(std::exchange(wanted.vectors, {}));
  return measure_pairs(problem, std::move(panels), std::move(wanted.values));
}

void refuse_massless_pairs(std::size_t count) {
  throw Error(fmt::format(
      "the mass matrix is singular, with a rank under {0}, so there are not {0} finite eigenvalues", count));
}

}  // namespace sscd::detail
