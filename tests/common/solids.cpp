#include "common/solids.hpp"

#include <cmath>

namespace sscd::test {
namespace {

// The integral of ∂φ_p/∂x_a·∂φ_q/∂x_b over a unit element. Bit k of a corner's number is its coordinate k.
double slopes_product(std::size_t d, std::size_t p, std::size_t a, std::size_t q, std::size_t b) {
  double product = 1;
  for (std::size_t k = 0; k < d; ++k) {
    const double sign_p = (p >> k) % 2 == 1 ? 1 : -1;
    const double sign_q = (q >> k) % 2 == 1 ? 1 : -1;
    if (k == a) {
      product *= k == b ? sign_p * sign_q : sign_p / 2;
    } else {
      product *= k == b ? sign_q / 2 : (3 + sign_p * sign_q) / 12;
    }
  }
  return product;
}

// For a Poisson's ratio of 0.3, and a shear modulus of 1.
Dense element_stiffness(std::size_t d) {
  Dense stiffness(d << d, d << d);
  for (std::size_t i = 0; i < stiffness.rows; ++i) {
    for (std::size_t j = 0; j < stiffness.rows; ++j) {
      const auto product = [&](std::size_t a, std::size_t b) {
        return slopes_product(d, i / d, a, j / d, b);
      };
      stiffness(i, j) = 1.5 * product(i % d, j % d) + product(j % d, i % d);
      for (std::size_t k = 0; k < d && i % d == j % d; ++k) stiffness(i, j) += product(k, k);
    }
  }
  return stiffness;
}

// The entries for which place(i) and place(j) are below `size`, at those places.
template <class Place>
Matrix selected(const Matrix& a, std::size_t size, double least, const Place& place) {
  Entries entries(size);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e) {
      const std::size_t j = a.columns()[e];
      if (place(i) < size && place(j) < size && std::abs(a.values()[e]) > least)
        entries.add(place(i), place(j), a.values()[e]);
    }
  }
  return entries.matrix();
}

}  // namespace

Lattice cantilever(const std::vector<std::size_t>& sizes, const Vector& moduli) {
  const std::size_t d = sizes.size();
  std::vector<std::size_t> strides(d, 1);
  for (std::size_t k = d - 1; k > 0; --k) strides[k - 1] = strides[k] * (sizes[k] + 1);
  const std::size_t nodes = strides[0] * (sizes[0] + 1);
  const Dense stiffness = element_stiffness(d);
  Dense points(nodes - strides[0], d);
  Entries entries(d * nodes);
  for (std::size_t node = 0, element = 0; node < nodes; ++node) {
    bool starts_element = true;
    for (std::size_t k = 0; k < d; ++k) {
      const std::size_t x = node / strides[k] % (sizes[k] + 1);
      starts_element = starts_element && x < sizes[k];
      if (node >= strides[0]) points(node - strides[0], k) = static_cast<double>(x);
    }
    if (!starts_element) continue;
    const auto unknown = [&](std::size_t i) {
      std::size_t corner = node;
      for (std::size_t k = 0; k < d; ++k) corner += (i / d >> k) % 2 * strides[k];
      return d * corner + i % d;
    };
    const double modulus = moduli.empty() ? 1 : moduli[element++];
    for (std::size_t k = 0; k < stiffness.values.size(); ++k)
      entries.add(unknown(k % stiffness.rows), unknown(k / stiffness.rows), modulus * stiffness.values[k]);
  }
  // A clamped unknown's place wraps round to a huge number.
  return {
      selected(entries.matrix(), d * points.rows, 1e-14, [&](std::size_t i) { return i - d * strides[0]; }),
      points};
}

Matrix submatrix(const Matrix& a, const std::vector<std::size_t>& unknowns) {
  std::vector<std::size_t> places(a.size(), a.size());
  for (std::size_t k = 0; k < unknowns.size(); ++k) places[unknowns[k]] = k;
  return selected(a, unknowns.size(), 0, [&](std::size_t i) { return places[i]; });
}

}  // namespace sscd::test
