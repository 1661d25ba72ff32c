// The residuals of a block of columns, against a plain loop in extended precision.

#include "krylov/residual.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "common/systems.hpp"
#include "linalg/prepare.hpp"

namespace sscd::test {
namespace {

void expect_figures_of(const Matrix& a, const detail::ResidualColumn& column,
                       const detail::Residual& figures) {
  std::array<long double, 8> sums{};
  for (std::size_t i = 0; i < a.size(); ++i) {
    long double product = 0;
    long double magnitude = std::abs(column.b[i]);
    double diagonal = 0;
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e) {
      product += a.values()[e] * column.x[a.columns()[e]];
      magnitude += std::abs(a.values()[e] * column.x[a.columns()[e]]);
      if (std::cmp_equal(a.columns()[e], i)) diagonal = a.values()[e];
    }
    const long double r = column.b[i] - product;
    if (!column.r.empty()) {
      ASSERT_NEAR(column.r[i], r, 1e-14 * magnitude);
    }
    const std::array<long double, 3> sizes{column.b[i], r, magnitude};
    for (std::size_t k = 0; k < sizes.size(); ++k) {
      sums[2 * k] += sizes[k] * sizes[k];
      sums[2 * k + 1] += sizes[k] * sizes[k] / diagonal / diagonal;
    }
    sums[6] += column.x[i] * product;
    sums[7] += std::abs(column.x[i]) * magnitude;
  }
  EXPECT_NEAR(figures.relative / std::sqrt(sums[2] / sums[0]), 1, 1e-12);
  EXPECT_NEAR(figures.scaled / std::sqrt(sums[3] / sums[1]), 1, 1e-12);
  EXPECT_NEAR(figures.magnitude / std::sqrt(sums[4] / sums[0]), 1, 1e-12);
  EXPECT_NEAR(figures.scaled_magnitude / std::sqrt(sums[5] / sums[1]), 1, 1e-12);
  EXPECT_NEAR(figures.curvature, sums[6] / sums[7], 1e-12);
}

// Each column has another size, and every third has no room for its residual.
TEST(Residuals, OfAnyNumberOfColumnsMatchAPlainLoop) {
  const Matrix a = expander(3000, 6);
  const std::size_t n = a.size();
  const auto system = detail::prepare(a);
  detail::Buffer<double> scratch;
  for (const std::size_t count : {1, 2, 3, 7, 8, 10, 19}) {
    Vector b = gallery::random_vector(n * count, 1);
    for (std::size_t i = 0; i < b.size(); ++i) b[i] = std::ldexp(b[i], static_cast<int>(i / n));
    const Vector x = gallery::random_vector(n * count, 2);
    Vector r(n * count);
    std::vector<detail::ResidualColumn> columns(count);
    for (std::size_t j = 0; j < count; ++j) {
      const auto own_b = std::span(b).subspan(j * n, n);
      columns[j] = {own_b, detail::measure_right_hand_side(*system, own_b), std::span(x).subspan(j * n, n),
                    1e-8, std::span(r).subspan(j * n, j % 3 == 1 ? 0 : n)};
    }
    const std::vector<detail::Residual> figures =
        detail::measure_residuals(*system->a, *system, columns, scratch);
    ASSERT_EQ(figures.size(), count);
    for (std::size_t j = 0; j < count; ++j) expect_figures_of(a, columns[j], figures[j]);
  }
}

}  // namespace
}  // namespace sscd::test
