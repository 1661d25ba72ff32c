#include "spectral/ritz_pairs.hpp"

#include <algorithm>
#include <cmath>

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

// The eigenvectors at the wanted end, outermost first.
Dense wanted_vectors(const EigenProblem& problem, const DenseEigen& all) {
  const std::size_t size = all.values.size();
  Dense wanted(all.vectors.rows, std::min(problem.count, size));
  for (std::size_t j = 0; j < wanted.columns; ++j) {
    std::ranges::copy(all.vectors.column(problem.largest ? size - 1 - j : j), wanted.column(j).begin());
  }
  return wanted;
}

}  // namespace

bool RitzPairs::converged(std::size_t j, double tolerance) const {
  return residuals[j] <= std::max(tolerance * values[j], noise[j]);
}

double RitzPairs::relative_residual(std::size_t j, double tolerance) const {
  const double relative = residuals[j] / std::max(std::abs(values[j]), noise[j]);
  return converged(j, tolerance) ? std::min(relative, tolerance) : relative;
}

bool RitzPairs::all_converged(const EigenProblem& problem) const {
  for (std::size_t j = 0; j < size(); ++j) {
    if (!converged(j, problem.tolerance)) return false;
  }
  return size() == problem.count;
}

RitzPairs measure_pairs(const EigenProblem& problem, Dense vectors) {
  // Heuristic: a value counts as negative only this many rounding errors below 0, so that a singular matrix
  // passes even if its entries have lost a few digits.
  const double indefinite_margin = std::max(1e4, energy_tolerance(problem.precision) / residual_noise);
  RitzPairs pairs{.vectors = std::move(vectors)};
  Buffer<double> image(problem.a.rows);
  double largest = 0;
  for (std::size_t j = 0; j < pairs.vectors.columns; ++j) {
    problem.poll();
    const std::span<const double> u = pairs.vectors.column(j);
    multiply(problem.a, u, image);
    const double value = dot(u, image);
    axpy(-value, u, image);
    pairs.values.push_back(value);
    pairs.residuals.push_back(norm(image));
    pairs.noise.push_back(residual_noise * magnitude_of_product(problem.a, u));
    largest = std::max(largest, value);
    if (value < -indefinite_margin * pairs.noise.back()) {
      throw Halt(Status::not_positive_definite, "the matrix is indefinite: it has eigenvalues of both signs");
    }
  }
  // Rayleigh–Ritz mixes the vectors, so each pair inherits the rounding error of the largest eigenvalue.
  for (double& noise : pairs.noise) noise = std::max(noise, residual_noise * largest);
  return pairs;
}

RitzPairs rayleigh_ritz(const EigenProblem& problem, const Dense& basis) {
  // Heuristic: directions with less than this relative weight in SᵀS are dropped. They repeat other vectors
  // of the basis, and normalising them would magnify rounding errors.
  constexpr double dependence_threshold = 1e-4;
  Dense image(basis.rows, basis.columns);
  for (std::size_t j = 0; j < basis.columns; ++j) {
    problem.poll();
    multiply(problem.a, basis.column(j), image.column(j));
  }
  const DenseEigen projected =
      generalised_eigen(inner_products(basis, image), inner_products(basis, basis), dependence_threshold);
  image = {};
  return measure_pairs(problem, product(basis, wanted_vectors(problem, projected)));
}

RitzPairs dense_pairs(const EigenProblem& problem) {
  const Csr& a = problem.a;
  Dense full(a.rows, a.rows);
  for (Index i = 0; i < a.rows; ++i) {
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) full(a.columns[e], i) = a.values[e];
  }
  const DenseEigen all = symmetric_eigen(std::move(full), problem.largest ? SIZE_MAX : problem.count);
  return measure_pairs(problem, wanted_vectors(problem, all));
}

}  // namespace sscd::detail
