// Matrices with more null vectors than a block holds, in units in which no row sum reveals them.

#include <gtest/gtest.h>
#include <sscd/spectrum.hpp>

#include <cmath>
#include <random>

#include "common/systems.hpp"

namespace sscd::test {
namespace {

// The normalised Laplacian of one random graph and 150 short paths.
Matrix graph_with_many_components() {
  constexpr std::size_t giant = 2000;
  constexpr std::size_t n = giant + 600;
  Entries entries(n);
  Vector degree(n);
  const auto join = [&](std::size_t i, std::size_t j) {
    entries.tie(i, j, 1);
    ++degree[i];
    ++degree[j];
  };
  std::mt19937 random(1);
  for (std::size_t edge = 0; edge < 4 * giant; ++edge)
    join(edge % giant, (edge + 1 + random() % (giant - 1)) % giant);
  for (std::size_t i = giant; i < n; ++i) {
    if (i % 4 != 0) join(i - 1, i);
  }
  return transformed(entries.matrix(), [&](std::size_t i, std::size_t j, double value) {
    return value / std::sqrt(degree[i] * degree[j]);
  });
}

TEST(NullSpace, IsFoundByTheEigensolverThatWasNamed) {
  const Matrix a = graph_with_many_components();
  for (const Eigensolver eigensolver :
       {Eigensolver::lanczos, Eigensolver::lobpcg, Eigensolver::block_shift_invert}) {
    SCOPED_TRACE(name(eigensolver));
    const Eigenpairs pairs = eigenpairs(a, {.count = 10, .eigensolver = eigensolver});
    ASSERT_TRUE(pairs.converged());
    EXPECT_EQ(pairs.eigensolver, eigensolver);
    Vector image(a.size());
    for (std::size_t j = 0; j < 10; ++j) {
      a.multiply(pairs.vectors.column(j), image);
      EXPECT_LE(std::sqrt(plain_dot(image, image)), 1e-12) << "pair " << j;
      EXPECT_NEAR(pairs.values[j], 0, 1e-13) << "pair " << j;
    }
  }
}

}  // namespace
}  // namespace sscd::test
