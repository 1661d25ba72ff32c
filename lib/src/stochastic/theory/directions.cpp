// What the paper says about a given set of directions: the eigenvalues of its W (Lemma 1), the closed-form
// solution x = SSᵀb (section 9.4), and the error floor of issd (section 10.2).

#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/theory.hpp>

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "stochastic/theory/operands.hpp"

namespace sscd::theory {
namespace {

std::vector<double> probabilities_from(std::span<const double> weights, std::size_t count) {
  std::vector<double> p(weights.begin(), weights.end());
  if (p.empty()) p.assign(count, 1);
  if (p.size() != count) throw Error(fmt::format("there are {} weights for {} directions", p.size(), count));
  const double total = std::accumulate(p.begin(), p.end(), 0.0);
  if (!(total > 0) || !std::isfinite(total) || *std::min_element(p.begin(), p.end()) < 0)
    throw Error("the weights must be finite, not negative, and not all zero");
  for (double& value : p) value /= total;
  return p;
}

// Scales v to length 1, without overflow or underflow.
void make_unit(std::span<double> v) {
  const double largest = detail::largest_magnitude(v);
  if (largest == 0) throw Error("a direction is zero");
  for (double& value : v) value /= largest;
  const double length = detail::norm(v);
  for (double& value : v) value /= length;
}

// W += Σ p_j z_j z_jᵀ/‖z_j‖².
void add_projections(Dense z, std::span<const double> p, Dense& w) {
  Dense rows(z.columns, z.rows);
  for (std::size_t j = 0; j < z.columns; ++j) {
    make_unit(z.column(j));
    for (std::size_t i = 0; i < z.rows; ++i) rows(j, i) = p[j] * z(i, j);
  }
  detail::axpy(1, detail::product(z, rows).values, w.values);
}

Dense unit_columns(const Directions& directions, std::size_t first, std::size_t count) {
  Dense block(directions.rows, count);
  for (std::size_t j = 0; j < count; ++j) {
    detail::for_entries_of(directions, first + j, [&](std::size_t i, double value) { block(i, j) = value; });
    make_unit(block.column(j));
  }
  return block;
}

}  // namespace

std::vector<double> closed_form(const Directions& s, std::span<const double> b) {
  detail::check_operand(s, b.size());
  std::vector<double> x(b.size());
  for (std::size_t j = 0; j < s.columns; ++j) {
    double along = 0;
    detail::for_entries_of(s, j, [&](std::size_t i, double value) { along += value * b[i]; });
    detail::for_entries_of(s, j, [&](std::size_t i, double value) { x[i] += along * value; });
  }
  return x;
}

// With A = LLᵀ and z = Lᵀs, W has the eigenvalues of E[zzᵀ/‖z‖²].
Rate directions_rate(const Matrix& a, const Directions& directions, std::span<const double> weights) {
  const Dense l = detail::cholesky_operand(detail::dense_operand(a, dense_limit, "the exact rate"));
  const std::size_t n = l.rows;
  detail::check_operand(directions, n);
  const std::vector<double> p = probabilities_from(weights, directions.columns);

  constexpr std::size_t block = 256;  // directions at a time; heuristic: trades memory for the speed of BLAS
  Dense w(n, n);
  for (std::size_t first = 0; first < p.size(); first += block) {
    const std::size_t count = std::min(block, p.size() - first);
    add_projections(detail::inner_products(l, unit_columns(directions, first, count)),
                    std::span(p).subspan(first, count), w);
  }
  const std::vector<double> values = detail::symmetric_eigen(std::move(w), 0).values;
  constexpr double safety = 4;  // heuristic: a margin on the eigensolver's typical error of √n·ε·λ_max
  const double rounding = safety * std::sqrt(n) * std::numeric_limits<double>::epsilon() * values.back();
  return {values.front() > rounding ? values.front() : 0, std::min(values.back(), 1.0)};
}

Rate coordinate_rate(const Matrix& a, std::span<const double> weights) {
  Directions identity;
  identity.rows = identity.columns = a.size();
  identity.values.assign(a.size(), 1);
  identity.indices.resize(a.size());
  identity.offsets.resize(a.size() + 1);
  std::iota(identity.indices.begin(), identity.indices.end(), 0);
  std::iota(identity.offsets.begin(), identity.offsets.end(), 0);
  return directions_rate(a, identity, weights);
}

// With AS = SΛ + E: r_0 = 2‖Λ^-½ Eᵀx*‖², and q is the largest zᵀQz/zᵀAz for Q = A − SΛSᵀ − 2SEᵀ + EΛ⁻¹Eᵀ.
// Since SΛSᵀ + SEᵀ + ESᵀ = (AS)Λ⁻¹(AS)ᵀ − EΛ⁻¹Eᵀ, Q's symmetric part is A − (AS)Λ⁻¹(AS)ᵀ + 2EΛ⁻¹Eᵀ.
IssdBound issd_bound(const Matrix& a, const Directions& eigenvectors, std::span<const double> solution) {
  const Dense dense = detail::dense_operand(a, dense_limit, "the bound for issd");
  const std::size_t n = dense.rows;
  detail::cholesky_operand(dense);
  detail::check_operand(eigenvectors, n);
  if (eigenvectors.columns != n || solution.size() != n)
    throw Error(fmt::format("the bound for issd needs {0} directions and a solution of {0} values", n));

  const Dense s = unit_columns(eigenvectors, 0, n);
  const Dense as = detail::product(dense, s);
  Dense images(n, n);     // Λ^-½ (AS)ᵀ
  Dense residuals(n, n);  // Λ^-½ Eᵀ
  double r_0 = 0;
  for (std::size_t j = 0; j < n; ++j) {
    const double lambda = detail::dot(s.column(j), as.column(j));
    double along = 0;
    for (std::size_t i = 0; i < n; ++i) {
      images(j, i) = as(i, j) / std::sqrt(lambda);
      residuals(j, i) = (as(i, j) - lambda * s(i, j)) / std::sqrt(lambda);
      along += residuals(j, i) * solution[i];
    }
    r_0 += 2 * along * along;
  }
  Dense form = dense;
  detail::axpy(-1, detail::inner_products(images, images).values, form.values);
  detail::axpy(2, detail::inner_products(residuals, residuals).values, form.values);
  const double q = detail::generalised_eigen(form, dense, 0).values.back();
  return {q, q < 1 ? r_0 / (1 - q) : std::numeric_limits<double>::infinity()};
}

}  // namespace sscd::theory
