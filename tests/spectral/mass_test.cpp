// Ku = λMu, against closed forms.

#include <gtest/gtest.h>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/checks.hpp"
#include "common/systems.hpp"

namespace sscd::test {
namespace {

// Bilinear elements on a square with its edges held. Every eigenvalue is the sum of two of a bar's.
struct Membrane {
  explicit Membrane(int side, double density = 1) {
    Entries k(side * side);
    Entries m(side * side);
    const auto stiffness = [](int step) { return step == 0 ? 2.0 : -1.0; };
    const auto weight = [](int step) { return step == 0 ? 4.0 / 6 : 1.0 / 6; };
    const auto of_bar = [&](int j) {
      const double cosine = std::cos(std::numbers::pi * (j + 1) / (side + 1));
      return 6 * (1 - cosine) / (2 + cosine) / density;
    };
    for (int i = 0; i < side * side; ++i) {
      spectrum.push_back(of_bar(i / side) + of_bar(i % side));
      for (int place = 0; place < 9; ++place) {
        const int dx = place / 3 - 1;
        const int dy = place % 3 - 1;
        if (std::min(i / side + dx, i % side + dy) < 0 || std::max(i / side + dx, i % side + dy) >= side)
          continue;
        k.add(i, i + dx * side + dy, stiffness(dx) * weight(dy) + weight(dx) * stiffness(dy));
        m.add(i, i + dx * side + dy, density * weight(dx) * weight(dy));
      }
    }
    std::ranges::sort(spectrum);
    matrices = {k.matrix(), m.matrix()};
  }

  std::vector<Matrix> matrices;
  Vector spectrum;
};

void expect_modes(const Matrix& k, const Matrix& m, EigenOptions options, std::span<const double> wanted) {
  options.count = wanted.size();
  options.mass = m;
  const Eigenpairs pairs = eigenpairs(k, options);
  ASSERT_TRUE(pairs.converged()) << pairs.reason;
  EXPECT_EQ(pairs.residual, std::ranges::max(pairs.residuals));
  const auto mode = [&](std::size_t j) {
    return Vector(pairs.vectors.column(j).begin(), pairs.vectors.column(j).end());
  };
  for (std::size_t j = 0; j < wanted.size(); ++j) {
    EXPECT_NEAR(pairs.values[j] / wanted[j], 1, 1e-9) << j;
    Vector inertia = times(m, mode(j));
    for (std::size_t i = 0; i <= j; ++i) EXPECT_NEAR(plain_dot(inertia, mode(i)), i == j ? 1 : 0, 1e-9);
    for (double& value : inertia) value *= pairs.values[j];
    EXPECT_LE(residual(k, inertia, mode(j)), 1.01 * options.tolerance) << j;
  }
}

Matrix diagonal_matrix(std::size_t n, const std::function<double(std::size_t)>& value) {
  Entries entries(n);
  for (std::size_t i = 0; i < n; ++i) entries.add(i, i, value(i));
  return entries.matrix();
}

TEST(Mass, EveryEigensolverFindsTheModesOfAMembrane) {
  for (const Eigensolver eigensolver : eigensolvers()) {
    for (const auto& [side, density] : {std::pair{3, 1.0}, {18, 7.85e-9}, {17, 1e120}}) {
      SCOPED_TRACE(testing::Message() << name(eigensolver) << ' ' << side);
      const Membrane body(side, density);
      const std::span spectrum(body.spectrum);
      expect_modes(body.matrices[0], body.matrices[1], {.eigensolver = eigensolver}, spectrum.first(8));
      if (eigensolver == Eigensolver::lobpcg) continue;
      expect_modes(body.matrices[0], body.matrices[1], {.largest = true, .eigensolver = eigensolver},
                   spectrum.last(3));
    }
  }
}

// With a mass on every other joint of a chain, the springs between two masses act as one of half the
// stiffness.
TEST(Mass, MayLeaveUnknownsMassless) {
  constexpr std::size_t masses = 200;
  const Matrix k = gallery::grid({2 * masses + 1});
  const Matrix m = diagonal_matrix(k.size(), [](std::size_t i) { return static_cast<double>(i % 2); });
  Vector wanted(masses);
  for (std::size_t j = 0; j < masses; ++j)
    wanted[j] = 1 - std::cos(std::numbers::pi * (j + 1.0) / (masses + 1));
  for (const Eigensolver eigensolver :
       {Eigensolver::automatic, Eigensolver::shift_invert, Eigensolver::lobpcg})
    expect_modes(k, m, {.eigensolver = eigensolver}, std::span(wanted).first(10));
  expect_modes(k, m, {}, wanted);
  EXPECT_TRUE(
      says(outcome([&] { eigenpairs(k, {.count = masses + 1, .mass = m}); }), "mass matrix is singular"));
  EXPECT_TRUE(
      says(outcome([&] { eigenpairs(k, {.largest = true, .mass = m}); }), "eigenvalues are infinite"));
}

TEST(Mass, IsRefusedByNameIfItDoesNotFit) {
  const Matrix k = gallery::grid({300});
  const auto refusal = [&](const Matrix& mass, bool scale = false) {
    return outcome([&] { eigenpairs(k, {.count = 3, .scale = scale, .mass = mass}); });
  };
  EXPECT_TRUE(says(refusal(gallery::grid({299})), "mass matrix has 299 rows"));
  EXPECT_TRUE(says(refusal(k, true), "scale"));
  EXPECT_TRUE(says(refusal(diagonal_matrix(300, [](std::size_t) { return -1.0; })), "mass matrix"));
  EXPECT_TRUE(
      says(refusal(diagonal_matrix(300, [](std::size_t i) { return i == 7 ? -1.0 : 1.0; })), "mass matrix"));
  EXPECT_TRUE(says(refusal(with_diagonal_shift(k, -0.5)), "mass matrix"));
}

TEST(Mass, GivesTheSameBitsOnAnyNumberOfThreads) {
  const Membrane body(70);
  for (const Eigensolver eigensolver : {Eigensolver::shift_invert, Eigensolver::block_shift_invert}) {
    EigenOptions options{.count = 9, .eigensolver = eigensolver, .threads = 1, .mass = body.matrices[1]};
    const Eigenpairs serial = eigenpairs(body.matrices[0], options);
    EXPECT_EQ(serial.eigensolver, eigensolver);
    options.threads = 3;
    EXPECT_TRUE(eigenpairs(body.matrices[0], options).vectors.values == serial.vectors.values)
        << name(eigensolver);
  }
}

}  // namespace
}  // namespace sscd::test
