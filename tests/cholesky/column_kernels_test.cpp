#include "cholesky/numeric/column_kernels.hpp"

#include <gtest/gtest.h>

#include <numeric>

#include "common/systems.hpp"

namespace sscd::test {
namespace {

// Small whole numbers keep the arithmetic exact. The entries above the diagonal and beyond the panel are not
// zero, and the rows below the diagonal block lie backwards in x.
void expect_plain_substitution(int width, int height, bool in_parts) {
  const detail::FactorPanel panel{.values = 0, .rows = 0, .first = 0, .width = width, .height = height};
  Vector l(panel.entries() + 4, 7);
  const auto entry = [&](int i, int j) -> double& { return l[j * height + i]; };
  for (int j = 0; j < width; ++j) {
    for (int i = j; i < height; ++i) entry(i, j) = i == j ? -1 : (i * i + 2 * j) % 3 - 1;
  }
  std::vector<int> rows(height);
  std::iota(rows.begin(), rows.end(), 0);
  std::reverse(rows.begin() + width, rows.end());
  Vector x(height);
  for (int i = 0; i < height; ++i) x[i] = i % 5 - 2;
  Vector expected = x;
  const detail::ColumnSolve<double> solve(panel, l.data(), x.data());
  const int* const below = rows.data() + width;

  for (int j = 0; j < width; ++j) {
    expected[j] *= entry(j, j);
    for (int i = j + 1; i < height; ++i) expected[rows[i]] -= entry(i, j) * expected[j];
  }
  if (in_parts) {
    solve.forward_diagonal();
    solve.forward_rows(width, (width + height) / 2, below);
    solve.forward_rows((width + height) / 2, height, below);
  } else {
    solve.forward(below);
  }
  EXPECT_TRUE(x == expected) << "forward, " << height << " by " << width;

  for (int j = width; j-- > 0;) {
    for (int i = j + 1; i < height; ++i) expected[j] -= entry(i, j) * expected[rows[i]];
    expected[j] *= entry(j, j);
  }
  if (in_parts) {
    solve.backward_columns(0, 1, below);
    if (width > 1) solve.backward_columns(1, width, below);
    solve.backward_diagonal();
  } else {
    solve.backward(below);
  }
  EXPECT_TRUE(x == expected) << "backward, " << height << " by " << width;
}

TEST(Cholesky, SolvesWithAPanelOfAnyShapeLikeAPlainLoop) {
  for (int width = 1; width <= 13; ++width) {
    for (const int below : {0, 1, 2, 3, 4, 5, 2048 - width, 2049 - width, 4203}) {
      for (const bool in_parts : {false, true}) expect_plain_substitution(width, width + below, in_parts);
    }
  }
}

}  // namespace
}  // namespace sscd::test
