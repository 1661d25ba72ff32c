#include "spectral/panels.hpp"

#include <gtest/gtest.h>
#include <sscd/gallery.hpp>

#include <cmath>
#include <numeric>

#include "linalg/dense_algebra.hpp"
#include "spectral/gram_schmidt.hpp"

namespace sscd::detail {
namespace {

// Three panels of noise, beside the same numbers and their image under A as plain matrices.
class Panels : public testing::Test {
 protected:
  static constexpr std::size_t width = 3 * panel_width;

  Panels() {
    plain.values = gallery::random_vector(n * width);
    for (std::size_t j = 0; j < width; ++j) matrix.multiply(plain.column(j), image.column(j));
    for (std::size_t p = 0; p < 3; ++p) {
      panels.push_back(zero_panel(n));
      fill_panel(std::span(plain.values).subspan(p * panel_width * n, panel_width * n), n, panels.back());
    }
    for (Panel& panel : panels) all.push_back(&panel);
  }

  [[nodiscard]] double entry(std::size_t i, std::size_t j) const {
    return panels[j / panel_width][i * panel_width + j % panel_width];
  }

  Matrix matrix = gallery::grid({37, 41});  // neither a multiple of eight rows, nor a single piece
  const Csr& a = *MatrixAccess::csr(matrix);
  std::size_t n = matrix.size();
  Dense plain{n, width};
  Dense image{n, width};
  std::vector<Panel> panels;
  std::vector<Panel*> all;
};

TEST_F(Panels, ExtractWeightedColumns) {
  Dense out(n, 2);
  extract_columns(panels, std::vector<std::size_t>{19, 2}, std::vector{2.0, -1.0}, out.values);
  for (std::size_t i = 0; i < n; ++i) {
    ASSERT_EQ(out(i, 0), 2 * plain(i, 19));
    ASSERT_EQ(out(i, 1), -plain(i, 2));
  }
}

TEST_F(Panels, ProjectLikePlainSums) {
  const Projection seen = project(a, nullptr, all, project(a, nullptr, std::span(all).first(1), {}));
  for (std::size_t i = 0; i < width; ++i) {
    const std::span<const double> u = plain.column(i);
    for (std::size_t j = 0; j < width; ++j) {
      ASSERT_NEAR(seen.mass(i, j), std::inner_product(u.begin(), u.end(), plain.column(j).begin(), 0.0),
                  1e-9);
      ASSERT_NEAR(seen.stiffness(i, j), std::inner_product(u.begin(), u.end(), image.column(j).begin(), 0.0),
                  1e-9);
    }
  }
}

TEST_F(Panels, CombineInPlaceLikePlainSums) {
  Dense c(width, width);
  c.values = gallery::random_vector(width * width, 1);
  combine(all, c, all);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < width; ++j) {
      double sum = 0;
      for (std::size_t k = 0; k < width; ++k) sum += plain(i, k) * c(k, j);
      ASSERT_NEAR(entry(i, j), sum, 1e-12);
    }
  }
}

TEST_F(Panels, FormResidualsLikePlainSums) {
  const std::vector<double> values = gallery::random_vector(panel_width, 2);
  const PanelNorms norms = panel_residuals(a, nullptr, diagonal(a), panels[0], values, panels[1]);
  for (std::size_t j = 0; j < panel_width; ++j) {
    double residual = 0;
    double terms = 0;
    for (std::size_t i = 0; i < n; ++i) {
      ASSERT_NEAR(entry(i, panel_width + j), image(i, j) - values[j] * plain(i, j), 1e-13);
      residual = std::hypot(residual, entry(i, panel_width + j));
      terms = std::hypot(terms, 4 * plain(i, j));
    }
    EXPECT_NEAR(norms.weight[j], terms / 4, 1e-10);
    EXPECT_NEAR(norms.residual[j] * norms.weight[j], residual, 1e-10);
    EXPECT_NEAR(norms.terms[j] * norms.weight[j], terms, 1e-10);
  }
}

TEST_F(Panels, BecomeOrthonormalEvenIfTheyAreDependent) {
  // The last panel has a column of zeros, two equal columns, and two that all but repeat earlier ones.
  for (std::size_t i = 0; i < n; ++i) {
    plain(i, 16) = 0;
    plain(i, 17) = plain(i, 18);
    plain(i, 19) = plain(i, 3);
    plain(i, 20) = plain(i, 9) + 1e-11 * plain(i, 20);
  }
  fill_panel(std::span(plain.values).last(panel_width * n), n, panels[2]);
  for (std::size_t p = 0; p < 3; ++p) {
    const Dense c = orthonormalise(std::span(all).first(p), p / 2, panels[p], n, RandomStream(0, p));
    for (std::size_t place = 0; place < n * panel_width; ++place) {
      double sum = 0;
      for (std::size_t k = 0; k < c.rows; ++k) sum += entry(place % n, k) * c(k, place / n);
      ASSERT_NEAR(sum, plain(place % n, p * panel_width + place / n), 1e-12);
    }
  }
  const Dense gram = project(a, nullptr, all, {}).mass;
  for (std::size_t k = 0; k < width * width; ++k)
    ASSERT_NEAR(gram.values[k], k % (width + 1) == 0 ? 1 : 0, 1e-13);
}

TEST_F(Panels, MultiplyAsATallMatrixLikePlainSums) {
  const TallMatrix tall{plain.values.data(), n - 2, width - 1, n};
  const std::span<const double> x = image.column(0);
  std::vector<double> y(n, 1.0);
  std::vector<double> z(width, 1.0);
  tall.add_product(-2, x.data(), y.data());
  tall.add_transposed_product(3, x.data(), z.data());
  for (std::size_t i = 0; i < tall.rows; ++i) {
    for (std::size_t j = 0; j < tall.columns; ++j) {
      y[i] += 2 * plain(i, j) * x[j];
      z[j] -= 3 * plain(i, j) * x[i];
    }
  }
  for (const double value : y) ASSERT_NEAR(value, 1, 1e-11);
  for (const double value : z) ASSERT_NEAR(value, 1, 1e-9);
}

}  // namespace
}  // namespace sscd::detail
