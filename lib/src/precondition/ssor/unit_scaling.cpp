#include "precondition/ssor/unit_scaling.hpp"

#include <algorithm>

#include "linalg/nodal_matrix.hpp"
#include "support/halt.hpp"

namespace sscd::detail {

void refuse_negative_energy() {
  throw Halt(Status::not_positive_definite,
             "the matrix is not positive definite: x'Ax < 0 for a smooth vector x");
}

void scale_node(int size, const double* d, DropRule rule, double* noise, double* s) {
  std::array<double, largest_node> scaled_noise{};
  for (int k = 0; k < size; ++k) {
    double* const w = s + k * size;
    std::fill_n(w, size, 0.0);
    w[k] = 1;
    double energy = d[k * size + k];
    for (int earlier = 0; earlier < k; ++earlier) {
      const double* const u = s + earlier * size;
      double overlap = 0;
      for (int l = 0; l <= earlier; ++l) overlap += u[l] * d[k * size + l];
      for (int l = 0; l <= earlier; ++l) w[l] -= overlap * u[l];
      energy -= overlap * overlap;
    }
    double error = 0;
    for (int l = 0; l <= k; ++l) error += w[l] * noise[l] * w[l];
    const double factor = pivot_scale(energy, error, rule);
    for (int l = 0; l <= k; ++l) w[l] *= factor;
    scaled_noise[k] = error * factor * factor;
  }
  std::copy_n(scaled_noise.begin(), size, noise);
}

void to_scaled_basis(int size, const double* s, std::size_t count, double* v) {
  for (int k = size - 1; k >= 0; --k) {
    const double pivot = s[k * size + k];
    const double unit = pivot > 0 ? 1 / pivot : 0;
    for (std::size_t j = 0; j < count; ++j) v[k * count + j] *= unit;
    for (int l = 0; l < k; ++l) {
      for (std::size_t j = 0; j < count; ++j) v[l * count + j] -= s[k * size + l] * v[k * count + j];
    }
  }
}

}  // namespace sscd::detail
