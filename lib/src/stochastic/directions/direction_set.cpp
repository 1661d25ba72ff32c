#include "stochastic/directions/direction_set.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/vector.hpp"
#include "spectral/panels.hpp"
#include "stochastic/directions/energy.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Calls visit(i, value) for each entry of one direction.
template <class Set, class Visit>
void for_entries(Set& set, std::size_t j, const Visit& visit) {
  const Offset begin = set.offsets[j];
  const Offset end = set.offsets[j + 1];
  if (set.columns.empty()) {
    for (Offset e = begin; e < end; ++e) visit(e - begin, set.values[e]);
  } else {
    for (Offset e = begin; e < end; ++e) visit(set.columns[e], set.values[e]);
  }
}

// Σ (v_i·scale_i^power)² for a power of ±1.
double scaled_square(const Csr& set, std::size_t j, std::span<const double> scale, int power) {
  double sum = 0;
  for_entries(set, j, [&](Offset i, double value) {
    if (!scale.empty()) value = power > 0 ? value * scale[i] : value / scale[i];
    sum += value * value;
  });
  return sum;
}

// The directions as rows, each scaled to a largest entry of ±1 so that sᵀAs stays in range.
Csr directions_as_rows(const Directions& directions, std::size_t count) {
  Csr set{static_cast<Index>(count), static_cast<Index>(directions.rows), Buffer<Offset>(count + 1)};
  for (std::size_t j = 0; j <= count; ++j) {
    set.offsets[j] = directions.sparse() ? directions.offsets[j] : static_cast<Offset>(j * directions.rows);
  }
  set.columns.resize(directions.sparse() ? set.entries() : 0);
  std::copy_n(directions.indices.begin(), set.columns.size(), set.columns.begin());
  set.values.resize(set.entries());
  parallel_for(count, set.entries(), [&](std::size_t j) {
    const double* given = directions.values.data();
    const double largest = largest_magnitude({given + set.offsets[j], given + set.offsets[j + 1]});
    for (Offset e = set.offsets[j]; e < set.offsets[j + 1]; ++e) {
      set.values[e] = largest > 0 ? given[e] / largest : 0;
    }
  });
  return set;
}

// Row j of the result is A times row j of the sparse set.
Csr sparse_images(const Csr& a, const Csr& set) {
  Csr images{set.rows, set.cols, Buffer<Offset>(1, 0)};
  std::vector<Offset> place(a.rows, -1);
  for (Index j = 0; j < set.rows; ++j) {
    const Offset begin = images.offsets.back();
    for_entries(set, j, [&](Offset i, double value) {
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
        Offset& at = place[a.columns[e]];
        if (at < begin) {
          at = std::ssize(images.values);
          images.columns.push_back(a.columns[e]);
          images.values.push_back(0);
        }
        images.values[at] += a.values[e] * value;
      }
    });
    images.offsets.push_back(std::ssize(images.values));
  }
  return images;
}

}  // namespace

DirectionSet::DirectionSet(const System& system, const Directions& directions, std::size_t count)
    : dense_(!directions.sparse()), vectors_(directions_as_rows(directions, count)) {
  if (dense_) {
    images_ = {vectors_.rows, vectors_.cols, vectors_.offsets, {}, Buffer<double>(vectors_.entries())};
    multiply_columns(*system.a, vectors_.values, images_.values);
  } else {
    images_ = sparse_images(*system.a, vectors_);
  }
  normalise(system);
}

void DirectionSet::normalise(const System& system) {
  std::vector<double> energies(size());
  std::vector<double> squares(size());
  Buffer<double> scattered(dense_ ? 0 : system.size(), 0);
  // Sparse images take turns in one array, so only dense ones go to threads.
  parallel_for(size(), dense_ ? vectors_.entries() : 0, [&](std::size_t j) {
    if (!dense_) for_entries(images_, j, [&](Offset i, double value) { scattered[i] = value; });
    energies[j] = dot_vector(j, dense_ ? image(j) : scattered);
    squares[j] = scaled_square(vectors_, j, system.scale, -1);
  });
  for (std::size_t j = 0; j < size(); ++j) {
    if (has_positive_energy(energies[j], squares[j], system.precision)) {
      least_quotient_ = std::min(least_quotient_, energies[j] / squares[j]);
    } else {
      energies[j] = 0;
      has_null_vector_ = true;
    }
  }
  parallel_for(size(), vectors_.entries(), [&](std::size_t j) {
    const double factor = energies[j] > 0 ? 1 / std::sqrt(energies[j]) : 0;
    for_entries(vectors_, j, [&](Offset /*i*/, double& value) { value *= factor; });
    for_entries(images_, j, [&](Offset /*i*/, double& value) { value *= factor; });
  });
}

double DirectionSet::work(std::size_t j) const {
  return step_overhead +
         static_cast<double>(vector(j).size() + image(j).size()) * (dense_ ? dense_entry_work : 1);
}

double DirectionSet::dot_vector(std::size_t j, std::span<const double> x) const {
  if (dense_) return dot(vector(j), x);
  double sum = 0;
  for_entries(vectors_, j, [&](Offset i, double value) { sum += value * x[i]; });
  return sum;
}

void DirectionSet::add_projections(std::span<const double> weights, std::span<const double> r,
                                   std::span<double> z) const {
  for (std::size_t j = 0; j < size(); ++j) {
    if (weights[j] == 0) continue;
    const double step = weights[j] * dot_vector(j, r);
    if (dense_) {
      axpy(step, vector(j), z);
    } else {
      for_entries(vectors_, j, [&](Offset i, double value) { z[i] += step * value; });
    }
  }
}

Directions DirectionSet::directions() const {
  Directions result;
  result.rows = vectors_.cols;
  result.columns = size();
  result.values.assign(vectors_.values.begin(), vectors_.values.end());
  result.indices.assign(vectors_.columns.begin(), vectors_.columns.end());
  if (!dense_) result.offsets.assign(vectors_.offsets.begin(), vectors_.offsets.end());
  return result;
}

std::vector<double> DirectionSet::rayleigh_quotients(std::span<const double> scale) const {
  std::vector<double> quotients(size());
  parallel_for(size(), vectors_.entries(), [&](std::size_t j) {
    const double square = scaled_square(vectors_, j, scale, -1);
    quotients[j] = square > 0 ? 1 / square : 0;
  });
  return quotients;
}

// As − ρMs is orthogonal to s, so the squared relative residual is ‖As‖²/‖ρMs‖² − 1, and ‖ρMs‖² = ρ.
double DirectionSet::eigen_residual(std::span<const double> scale) const {
  const std::vector<double> quotients = rayleigh_quotients(scale);
  double sum = 0;
  for (std::size_t j = 0; j < size(); ++j) {
    if (quotients[j] > 0) sum += scaled_square(images_, j, scale, 1) / quotients[j] - 1;
  }
  return std::sqrt(std::max(sum, 0.0) / static_cast<double>(size()));
}

void DirectionSet::assume_eigenvectors(std::span<const double> scale) {
  const std::vector<double> quotients = rayleigh_quotients(scale);
  images_ = vectors_;
  for (std::size_t j = 0; j < size(); ++j) {
    for_entries(images_, j, [&](Offset i, double& value) {
      value *= scale.empty() ? quotients[j] : quotients[j] / scale[i] / scale[i];
    });
  }
}

}  // namespace sscd::detail
