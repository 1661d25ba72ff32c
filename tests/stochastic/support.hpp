#pragma once

#include <gtest/gtest.h>
#include <sscd/gallery.hpp>
#include <sscd/sscd.hpp>

#include <cmath>
#include <string>
#include <vector>

namespace sscd::test {

using Vector = std::vector<double>;

struct Solved {
  Report report;
  Vector x;
};

inline Vector times(const Matrix& a, std::span<const double> x) {
  Vector y(a.size());
  a.multiply(x, y);
  return y;
}

/// A right-hand side in the range of A.
inline Vector right_side(const Matrix& a) { return times(a, gallery::random_vector(a.size(), 7)); }

inline Solved solve(const Matrix& a, const Options& options, const Vector& b = {}) {
  Vector x(a.size());
  Report report = Solver(a, options).solve(b.empty() ? right_side(a) : b, x);
  return {std::move(report), std::move(x)};
}

/// ‖x − y‖/‖y‖.
inline double distance(std::span<const double> x, std::span<const double> y) {
  double difference = 0;
  double size = 0;
  for (std::size_t i = 0; i < y.size(); ++i) {
    difference += (x[i] - y[i]) * (x[i] - y[i]);
    size += y[i] * y[i];
  }
  return std::sqrt(difference / size);
}

/// The matrix with each entry replaced by change(i, j, value).
template <class Change>
Matrix with_values(const Matrix& a, const Change& change) {
  Vector values(a.values().begin(), a.values().end());
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e) {
      values[e] = change(i, static_cast<std::size_t>(a.columns()[e]), values[e]);
    }
  }
  return Matrix::from_csr(a.row_offsets(), a.columns(), values);
}

inline Dense random_dense(std::size_t rows, std::size_t columns, std::uint64_t seed = 1) {
  Dense result(rows, columns);
  result.values = gallery::random_vector(rows * columns, seed);
  return result;
}

/// `small` eigenvalues in [1, 2] and the rest in [100, 200].
inline gallery::KnownSpectrum two_clusters(std::size_t n, std::size_t small) {
  return gallery::with_spectrum(gallery::clustered({{small, 1, 2}, {n - small, 100, 200}}), 10 * n);
}

inline const std::vector<Method> random_methods{Method::rcd,  Method::sscd,  Method::msscd,  Method::ssd,
                                                Method::issd, Method::scond, Method::iscond, Method::sd,
                                                Method::msd,  Method::asscd};

}  // namespace sscd::test
