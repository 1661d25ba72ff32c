#include "krylov/null_vectors.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/connected_components.hpp"
#include "support/machine.hpp"

namespace sscd::detail {

NullVectors::NullVectors(const System& system)
    : system_(system), components_(numbered_components(component_roots(*system.a, 0))) {}

// This is the modified Gram–Schmidt process. Its second pass removes what rounding left of the first.
void NullVectors::orthogonalise(const Basis& basis, std::span<double> v) const {
  for (int pass = 0; pass < 2; ++pass) {
    for (const Buffer<double>& z : basis) {
      const std::vector<double> parts = components_.sums([&](std::size_t i) { return z[i] * v[i]; });
      for (std::size_t i = 0; i < v.size(); ++i) v[i] -= parts[components_.of[i]] * z[i];
    }
  }
}

std::vector<double> NullVectors::normalise(std::span<double> v) const {
  std::vector<double> lengths = components_.sums([&](std::size_t i) { return v[i] * v[i]; });
  for (double& length : lengths) length = std::isnormal(length) ? std::sqrt(length) : 0;
  for (std::size_t i = 0; i < v.size(); ++i) {
    const double length = lengths[components_.of[i]];
    v[i] = length > 0 ? v[i] / length : 0;
  }
  return lengths;
}

std::vector<double> NullVectors::normalise_scaled(std::span<double> v) const {
  std::ranges::transform(v, system_.scale, v.begin(), std::divides());
  std::vector<double> lengths = normalise(v);
  std::ranges::transform(v, system_.scale, v.begin(), std::multiplies());
  return lengths;
}

// The search is a conjugate gradient method, which in exact arithmetic needs only its latest vectors. So the
// oldest are dropped when there are too many.
void NullVectors::add(std::span<const double> z) {
  constexpr std::size_t most_vectors = 64;    // heuristic, as is the next
  constexpr std::size_t memory_divisor = 16;  // each of the two bases may take this fraction of the memory
  const std::size_t room =
      std::clamp<std::size_t>(memory_limit() / memory_divisor / z.size_bytes(), 2, most_vectors);
  for (Basis* basis : {&orthonormal_, &scaled_}) {
    Buffer<double> v(z.begin(), z.end());
    if (basis == &scaled_) std::ranges::transform(v, system_.scale, v.begin(), std::divides());
    if (basis->size() >= room) basis->pop_front();
    orthogonalise(*basis, v);
    normalise(v);
    basis->push_back(std::move(v));
  }
}

void NullVectors::remove_from(std::span<double> v) const {
  system_.null_components.remove_means(v);
  orthogonalise(orthonormal_, v);
  system_.null_components.remove_means(v);
}

void NullVectors::project_residual(std::span<double> r) const {
  std::ranges::transform(r, system_.scale, r.begin(), std::multiplies());
  orthogonalise(scaled_, r);
  std::ranges::transform(r, system_.scale, r.begin(), std::divides());
}

}  // namespace sscd::detail
