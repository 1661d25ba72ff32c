#include "linalg/dense/tridiagonal.hpp"

#include <sscd/error.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "linalg/block.hpp"
#include "linalg/magnitude.hpp"
#include "linalg/vector.hpp"
#include "support/buffer.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

struct Rotation {
  double cosine;
  double sine;
};

// One QR step rotates the planes (first, first + 1), …, (last − 1, last) in turn.
struct QrStep {
  std::size_t first;
  std::size_t last;
};

// The first rotation is that of the QR factorisation of T − μI. It makes a bulge below the subdiagonal, which
// the others chase off the end. Each is written to `rotations`.
void take_qr_step(std::span<double> diagonal, std::span<double> subdiagonal, QrStep step,
                  Rotation* rotations) {
  const double half_gap = (diagonal[step.last - 1] - diagonal[step.last]) / 2;
  const double square = subdiagonal[step.last - 1] * subdiagonal[step.last - 1];
  const double shift = diagonal[step.last] -
                       square / (half_gap + std::copysign(std::sqrt(half_gap * half_gap + square), half_gap));

  double pivot = diagonal[step.first] - shift;
  double bulge = subdiagonal[step.first];
  double corner = diagonal[step.first];       // T(k, k)
  double coupling = subdiagonal[step.first];  // T(k + 1, k)
  for (std::size_t k = step.first; k < step.last; ++k) {
    constexpr double least_safe_square = 1e-280;  // far from underflow
    const double squares = pivot * pivot + bulge * bulge;
    const double length = squares > least_safe_square ? std::sqrt(squares) : std::hypot(pivot, bulge);
    const auto [c, s] = *rotations++ = length > 0 ? Rotation{pivot / length, bulge / length} : Rotation{1, 0};
    if (k > step.first) subdiagonal[k - 1] = length;
    // The rotation moves s·t from one entry of the diagonal to the other, which keeps the trace.
    const double t = s * (diagonal[k + 1] - corner) + 2 * c * coupling;
    diagonal[k] = corner + s * t;
    corner = diagonal[k + 1] - s * t;
    pivot = c * t - coupling;
    bulge = s * subdiagonal[k + 1];
    coupling = c * subdiagonal[k + 1];
  }
  diagonal[step.last] = corner;
  subdiagonal[step.last - 1] = pivot;
}

// Replaces the diagonal by Λ, and calls visit(step, its rotations) after each step. Returns the columns of G
// by increasing eigenvalue.
template <class Visit>
std::vector<std::size_t> diagonalise(std::vector<double>& diagonal, std::vector<double> subdiagonal,
                                     const Visit& visit) {
  const std::size_t n = diagonal.size();
  if (n == 0) return {};
  subdiagonal.resize(n - 1);
  subdiagonal.push_back(0);
  // T is scaled by a power of two to entries of at most 1, so that no square overflows.
  const double largest = largest_magnitude(diagonal) / 2 + largest_magnitude(subdiagonal) / 2;
  if (!std::isfinite(largest)) throw Error("the dense eigensolver met a number that is not finite");
  const int exponent = largest > 0 ? std::ilogb(largest) + 2 : 0;
  scale_exactly(diagonal, -exponent, false, diagonal);
  scale_exactly(subdiagonal, -exponent, false, subdiagonal);

  // An entry below the diagonal splits T once it is rounding error beside its neighbours, or far below the
  // rounding error of T as a whole.
  const auto splits = [&](std::size_t i) {
    constexpr double roundoff = std::numeric_limits<double>::epsilon() / 2;
    const double neighbours = std::abs(diagonal[i]) + std::abs(diagonal[i + 1]);
    return std::abs(subdiagonal[i]) <= roundoff * (neighbours + roundoff);
  };
  constexpr std::size_t most_steps_per_value = 30;  // as in LAPACK; about 2 are usual
  std::vector<Rotation> rotations(n);
  for (std::size_t last = n - 1, steps = 0; last > 0;) {
    std::size_t first = last;
    while (first > 0 && !splits(first - 1)) --first;
    if (first > 0) subdiagonal[first - 1] = 0;
    if (first == last) {
      --last;
      continue;
    }
    if (++steps > most_steps_per_value * n) throw Error("the dense eigensolver did not converge");
    take_qr_step(diagonal, subdiagonal, {first, last}, rotations.data());
    visit(QrStep{first, last}, std::span(rotations).first(last - first));
  }
  scale_exactly(diagonal, exponent, false, diagonal);
  std::vector<std::size_t> columns(n);
  std::iota(columns.begin(), columns.end(), 0);
  std::ranges::sort(columns, {}, [&](std::size_t j) { return std::pair(diagonal[j], j); });
  return columns;
}

// Eigenvectors are formed this many at a time, stored row by row. Heuristic: one row fills half of the AVX2
// registers, and has enough independent sums to hide their latency.
constexpr std::size_t eigenvector_strip = 32;

// Multiplies a strip by G, and so by the last rotation first. The row that two successive rotations share
// stays in registers.
template <int Bytes>
void rotate_strip(std::span<const QrStep> steps, std::span<const Rotation> rotations, double* strip) {
  using Part = BlockRow<double, Bytes / sizeof(double), Bytes>;
  constexpr std::size_t parts = eigenvector_strip * sizeof(double) / Bytes;  // of a row
  auto rotation = rotations.rbegin();
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) {
    std::array<Part, parts> lower;
#pragma GCC unroll 16
    for (std::size_t p = 0; p < parts; ++p) lower[p] = Part::load(strip, step->last * parts + p);
    for (std::size_t k = step->last; k > step->first; k = opaque(k - 1)) {
      const auto [c, s] = *rotation++;
#pragma GCC unroll 16
      for (std::size_t p = 0; p < parts; ++p) {
        const Part upper = Part::load(strip, (k - 1) * parts + p);
        (c * lower[p] + s * upper).store(strip, k * parts + p);
        lower[p] = c * upper - s * lower[p];
      }
    }
#pragma GCC unroll 16
    for (std::size_t p = 0; p < parts; ++p) lower[p].store(strip, step->first * parts + p);
  }
}

}  // namespace

DenseEigen tridiagonal_eigen(std::vector<double> diagonal, std::vector<double> subdiagonal,
                             std::size_t count) {
  const std::size_t n = diagonal.size();
  std::vector<QrStep> steps;
  Buffer<Rotation> rotations;
  rotations.reserve(n * n + n * n / 4);  // which is nearly always enough
  const std::vector<std::size_t> columns =
      diagonalise(diagonal, std::move(subdiagonal), [&](QrStep step, std::span<const Rotation> made) {
        steps.push_back(step);
        rotations.insert(rotations.end(), made.begin(), made.end());
      });

  DenseEigen result{{}, Dense(n, count)};
  for (const std::size_t j : columns) result.values.push_back(diagonal[j]);
  const std::size_t strips = (count + eigenvector_strip - 1) / eigenvector_strip;
  parallel_for(strips, static_cast<std::int64_t>(strips * rotations.size()), [&](std::size_t number) {
    const std::size_t first = number * eigenvector_strip;
    const std::size_t width = std::min(eigenvector_strip, count - first);
    Buffer<double> strip(n * eigenvector_strip, 0);
    for (std::size_t j = 0; j < width; ++j) strip[columns[first + j] * eigenvector_strip + j] = 1;
    {
      // The entries of a localised eigenvector decay into subnormal numbers, which are slow.
      const FlushToZero flush;
      with_vector_bytes([&](auto bytes) { rotate_strip<bytes()>(steps, rotations, strip.data()); });
    }
    for (std::size_t j = 0; j < width; ++j) {
      for (std::size_t i = 0; i < n; ++i) result.vectors(i, first + j) = strip[i * eigenvector_strip + j];
    }
  });
  return result;
}

DenseEigen tridiagonal_eigen_first_row(std::vector<double> diagonal, std::vector<double> subdiagonal) {
  const std::size_t n = diagonal.size();
  std::vector<double> row(n);
  row.at(0) = 1;
  const std::vector<std::size_t> columns =
      diagonalise(diagonal, std::move(subdiagonal), [&](QrStep step, std::span<const Rotation> rotations) {
        for (std::size_t k = step.first; k < step.last; ++k) {
          const auto [c, s] = rotations[k - step.first];
          const double left = row[k];
          row[k] = c * left + s * row[k + 1];
          row[k + 1] = c * row[k + 1] - s * left;
        }
      });
  DenseEigen result{std::vector<double>(n), Dense(1, n)};
  for (std::size_t j = 0; j < n; ++j) {
    result.values[j] = diagonal[columns[j]];
    result.vectors(0, j) = row[columns[j]];
  }
  return result;
}

}  // namespace sscd::detail
