#include <gtest/gtest.h>

#include "cholesky/cholesky.hpp"
#include "common/systems.hpp"
#include "common/teams.hpp"
#include "support/parallel.hpp"

namespace sscd::test {
namespace {

// Solutions for one column and for a block, on one thread and on a team of changing size.
void expect_same_factor(const Matrix& a, const detail::NumericOptions& options) {
  const detail::Csr& csr = *detail::MatrixAccess::csr(a);
  const Vector b = gallery::random_vector(17 * a.size());
  const auto solve_on = [&](int threads) {
    const detail::ThreadScope scope(threads);
    detail::Cholesky factor(csr);
    EXPECT_TRUE(factor.factorise(csr, options));
    Vector x(b.size());
    factor.solve(b, x);
    return x;
  };
  const Vector alone = solve_on(1);
  for (const std::size_t first : {std::size_t{0}, 16 * a.size()}) {
    EXPECT_LT(residual(a, std::span(b).subspan(first, a.size()), std::span(alone).subspan(first, a.size())),
              options.scalar == detail::Scalar::float32 ? 1.2e-3 : 2.2e-12);
  }
  const FickleTeam team;
  EXPECT_TRUE(solve_on(4) == alone);
  EXPECT_GT(team.loops(), 10);
}

TEST(Threads, FactorAMeshWithTheSameBits) {
  expect_same_factor(gallery::grid({150, 140}), {});
  expect_same_factor(gallery::grid({13, 13, 13}), {.scalar = detail::Scalar::float32, .slice_seconds = 1e-4});
}

// Its factor is large enough for the BLAS, which only the baseline instruction set calls for it.
TEST(Blas, FactorsWithTheSameBits) {
  expect_same_factor(expander(3000, 12), {.scalar = detail::Scalar::float32});
}

}  // namespace
}  // namespace sscd::test
