#include "precondition/deflation/deflation.hpp"

#include <algorithm>
#include <utility>

#include "linalg/dense_algebra.hpp"
#include "linalg/vector.hpp"
#include "precondition/ssor/eisenstat.hpp"
#include "precondition/ssor/sweeps.hpp"

namespace sscd::detail {
namespace {

// VᵀV and VᵀÂV, a block of vectors at a time.
std::pair<Dense, Dense> gram_matrices(const Ssor& smoother, const FloatVectors& v) {
  const int width = block_width(v.size());
  EisenstatOperator op(smoother, nullptr, width);
  Dense mass(v.size(), v.size());
  Dense energy(v.size(), v.size());
  std::vector<double> products(v.size() * width);
  for (std::size_t first = 0; first < v.size(); first += width) {
    const std::size_t lanes = std::min<std::size_t>(width, v.size() - first);
    const auto fill = [&](Dense& gram) {
      transposed_product(v, width, op.residual().data(), products);
      for (std::size_t j = 0; j < v.size(); ++j) {
        for (std::size_t lane = 0; lane < lanes; ++lane) gram(j, first + lane) = products[j * width + lane];
      }
    };
    const auto interleave = [&, r = op.residual()](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        for (std::size_t lane = 0; lane < std::size_t(width); ++lane)
          r[i * width + lane] = lane < lanes ? v[first + lane][i] : 0;
      }
    };
    for_ranges(smoother.system().size(), std::ssize(op.residual()), interleave);
    fill(mass);
    op.multiply();
    fill(energy);
  }
  return {std::move(mass), std::move(energy)};
}

}  // namespace

Deflation::Deflation(Ssor smoother) : smoother_(std::move(smoother)) { smoother_.over_relax(); }

// A direction u for x is w = (I + U)S⁻¹u for Â. It is brought to order 1 to fit single precision.
void Deflation::add_directions(const Dense& directions, Keep keep) {
  const SplitMatrix<double>& a = smoother_.matrix();
  const Buffer<Index>& order = a.schedule.order;
  FloatVectors vectors;
  Buffer<double> u(a.size());
  for (std::size_t j = 0; j < directions.columns; ++j) {
    const double given_size = largest_magnitude(directions.column(j));
    if (given_size == 0) continue;
    for (Index i = 0; i < a.size(); ++i)
      u[i] = directions(order[i], j) / given_size / smoother_.system().scale[order[i]];
    const double unit = 1 / largest_magnitude(u);
    Buffer<float>& w = vectors.emplace_back(a.size());
    for_ranges(a.size(), a.entries(), [&](std::size_t begin, std::size_t end) {
      for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
        double sum = u[i];
        a.for_upper(i, [&](Index column, double value) { sum += value * u[column]; });
        w[i] = static_cast<float>(unit * sum);
      }
    });
  }
  add_vectors(std::move(vectors), keep);
}

// The inverse of that map.
Dense Deflation::release_directions() {
  const FloatVectors vectors = correction_.release();
  const System& system = smoother_.system();
  Dense result(system.size(), vectors.size());
  for (std::size_t j = 0; j < vectors.size(); ++j) {
    Buffer<double> u(vectors[j].begin(), vectors[j].end());
    solve_upper(smoother_.matrix(), 1, u.data());
    for (std::size_t i = 0; i < u.size(); ++i) {
      const Index row = smoother_.matrix().schedule.order[i];
      result(row, j) = u[i] * system.scale[row];
    }
  }
  return result;
}

// Rayleigh–Ritz on the old and the new vectors together makes them orthonormal and Â-conjugate.
void Deflation::add_vectors(FloatVectors vectors, Keep keep) {
  constexpr double dependent = 1e-7;  // VᵀV comes from single precision, so it resolves nothing smaller
  if (vectors.empty()) return;
  FloatVectors all = correction_.release();
  std::ranges::move(vectors, std::back_inserter(all));
  auto [mass, energy] = gram_matrices(smoother_, all);
  const DenseEigen ritz = generalised_eigen(energy, std::move(mass), dependent);

  const auto first = std::ranges::lower_bound(ritz.values, null_ritz_value);
  std::vector<double> values(first, ritz.values.end());
  if (keep == Keep::those_that_pay)
    values.erase(std::ranges::lower_bound(values, largest_paying_ritz_value), values.end());
  Dense y(all.size(), values.size());
  for (std::size_t j = 0; j < y.columns; ++j)
    std::ranges::copy(ritz.vectors.column(first - ritz.values.begin() + j), y.column(j).begin());
  correction_.assign(combine(all, y), std::move(values));
}

void Deflation::update(std::shared_ptr<const System> system, Keep keep) {
  const Dense directions = release_directions();
  correction_.ignore_below(0);
  smoother_.update(std::move(system));
  smoother_.over_relax();
  add_directions(directions, keep);
}

}  // namespace sscd::detail
