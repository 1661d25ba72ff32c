// The dense kernels against plain loops, closed forms and LAPACK. These tests are also linked with the
// built-in matrix product.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "common/systems.hpp"
#include "linalg/dense/gemm.hpp"
#include "linalg/dense/tridiagonal.hpp"
#include "linalg/dense_cholesky.hpp"
#include "support/parallel.hpp"

extern "C" void dsyev_(const char*, const char*, const int*, double*, const int*, double*, double*,
                       const int*, int*, std::size_t, std::size_t);

namespace sscd::test {
namespace {

Dense random_dense(std::size_t rows, std::size_t columns, std::uint64_t seed) {
  Dense a(rows, columns);
  a.values = gallery::random_vector(rows * columns, seed);
  return a;
}

template <class Entry>
Dense symmetric_dense(std::size_t n, const Entry& entry) {
  Dense a(n, n);
  for (std::size_t j = 0; j < n; ++j) {
    for (std::size_t i = j; i < n; ++i) a(i, j) = a(j, i) = entry(i, j);
  }
  return a;
}

// The largest entry of |AB − C|, or of |AᵀB − C|, where expected(i, j) gives C.
template <class Expected>
double product_error(const Dense& a, bool transposed, const Dense& b, const Expected& expected) {
  double largest = 0;
  for (std::size_t j = 0; j < b.columns; ++j) {
    for (std::size_t i = 0; i < (transposed ? a.columns : a.rows); ++i) {
      double sum = -expected(i, j);
      for (std::size_t k = 0; k < b.rows; ++k) sum += (transposed ? a(k, i) : a(i, k)) * b(k, j);
      if (std::isnan(sum)) return HUGE_VAL;
      largest = std::max(largest, std::abs(sum));
    }
  }
  return largest;
}

double identity_entry(std::size_t i, std::size_t j) { return i == j ? 1 : 0; }

// Each operand has a spare row, which must be neither read nor written.
template <class T>
void expect_product(std::size_t m, std::size_t n, std::size_t k, unsigned variant) {
  const bool a_transposed = (variant & 1U) != 0;
  const bool b_transposed = (variant & 2U) != 0;
  const bool overwrites = (variant & 4U) != 0;
  const auto padded = [](std::size_t rows, std::size_t columns, std::uint64_t seed) {
    const Vector random = gallery::random_vector((rows + 1) * columns, seed);
    std::vector<T> values(random.begin(), random.end());
    for (std::size_t j = 0; j < columns; ++j) values[j * (rows + 1) + rows] = NAN;
    return values;
  };
  const std::vector<T> a = a_transposed ? padded(k, m, 1) : padded(m, k, 1);
  const std::vector<T> b = b_transposed ? padded(n, k, 2) : padded(k, n, 2);
  const std::vector<T> before = padded(m, n, 3);
  std::vector<T> c = overwrites ? std::vector<T>(before.size(), NAN) : before;
  const std::size_t a_stride = (a_transposed ? k : m) + 1;
  const std::size_t b_stride = (b_transposed ? n : k) + 1;
  detail::gemm<T>({m,
                   n,
                   k,
                   -2,
                   {a.data(), a_stride, a_transposed},
                   {b.data(), b_stride, b_transposed},
                   c.data(),
                   m + 1,
                   overwrites});
  for (std::size_t j = 0; j < n; ++j) {
    ASSERT_TRUE(std::isnan(c[j * (m + 1) + m]));
    for (std::size_t i = 0; i < m; ++i) {
      double expected = overwrites ? 0 : before[j * (m + 1) + i];
      for (std::size_t d = 0; d < k; ++d) {
        expected -= 2.0 * a[a_transposed ? i * a_stride + d : d * a_stride + i] *
                    b[b_transposed ? d * b_stride + j : j * b_stride + d];
      }
      ASSERT_NEAR(c[j * (m + 1) + i], expected,
                  40 * static_cast<double>(k) * std::numeric_limits<T>::epsilon())
          << m << " by " << n << " by " << k << ", variant " << variant;
    }
  }
}

// The sizes reach every remainder of a tile, and several blocks each way.
TEST(DenseKernels, TheProductMatchesAPlainLoop) {
  std::vector<std::array<std::size_t, 3>> shapes{{200, 9, 300}, {5, 530, 3}};
  for (std::size_t m = 1; m <= 50; ++m) shapes.push_back({m, 1 + m % 11, 1 + m % 7});
  for (const auto [m, n, k] : shapes) {
    for (unsigned variant = 0; variant < 8; ++variant) {
      expect_product<float>(m, n, k, variant);
      expect_product<double>(m, n, k, variant);
    }
  }
}

void expect_lapacks_spectrum(const Dense& a) {
  const auto n = static_cast<int>(a.rows);
  const int work_size = 3 * n;
  Vector expected(n);
  Vector work(work_size);
  Dense lower = a;
  int info = 0;
  dsyev_("N", "L", &n, lower.values.data(), &n, expected.data(), work.data(), &work_size, &info, 1, 1);
  ASSERT_EQ(info, 0);

  lower = a;
  for (int j = 0; j < n; ++j) std::fill_n(&lower(0, j), j, NAN);
  const detail::DenseEigen found = detail::symmetric_eigen(lower);
  const double rounding = 2e-15 * (n + 4);
  const double norm = std::max(-expected.front(), expected.back());
  for (int j = 0; j < n; ++j) ASSERT_NEAR(found.values[j], expected[j], rounding * norm) << j << " of " << n;
  const auto image = [&](std::size_t i, std::size_t j) { return found.values[j] * found.vectors(i, j); };
  EXPECT_LE(product_error(a, false, found.vectors, image), rounding * norm) << n;
  EXPECT_LE(product_error(found.vectors, true, found.vectors, identity_entry), rounding) << n;
}

TEST(DenseKernels, EigenpairsMatchLapacks) {
  for (const std::size_t n : {1, 2, 3, 21, 32, 33, 70}) {
    const Dense r = random_dense(n, n, n);
    const auto size = static_cast<double>(n);
    const auto expect = [n](const auto& entry) { expect_lapacks_spectrum(symmetric_dense(n, entry)); };
    for (const double unit : {1.0, 0.0, 1e-290, 1e290})
      expect([&](auto i, auto j) { return unit * r(i, j); });
    // Graded either way, of rank one, with one repeated value, with close pairs (Wilkinson's), and in blocks.
    expect([&](auto i, auto j) { return r(i, j) * std::pow(1e-150, static_cast<double>(i + j) / size); });
    expect([&](auto i, auto j) { return r(i, j) * std::pow(1e-150, 2 - static_cast<double>(i + j) / size); });
    expect([&](auto i, auto j) { return r(i, 0) * r(j, 0); });
    expect([&](auto i, auto j) { return identity_entry(i, j) + 1e-9 * r(i, 0) * r(j, 0); });
    expect([&](auto i, auto j) { return i == j ? std::abs(i - (size - 1) / 2) : identity_entry(i, j + 1); });
    expect([&](auto i, auto j) { return i / 3 == j / 3 && i != j ? 1.0 : 0.0; });
  }
}

TEST(DenseKernels, EigenvectorsDependNeitherOnTheirNumberNorOnTheThreads) {
  const Dense r = random_dense(400, 400, 1);
  const auto vectors = [&](int threads, std::size_t count) {
    const detail::ThreadScope scope(threads);
    return detail::symmetric_eigen(r, count).vectors.values;
  };
  const Vector many = vectors(1, 300);
  EXPECT_TRUE(vectors(3, 300) == many);
  EXPECT_LT(distance(vectors(1, 5), std::span(many).first(5 * r.rows)), 1e-14);
  EXPECT_TRUE(vectors(1, 0).empty());
}

TEST(DenseKernels, TheEigensolverRefusesWhatIsNotFinite) {
  for (const double bad : {HUGE_VAL, std::nan("")}) {
    Dense a = random_dense(5, 5, 1);
    a(3, 1) = bad;
    EXPECT_THROW(detail::symmetric_eigen(a), Error);
  }
}

// The second difference has the eigenvalues 2 − 2cos(jθ) and the eigenvectors sin(ijθ), for θ = π/(n + 1).
TEST(DenseKernels, TheSecondDifferenceHasItsKnownEigenpairs) {
  constexpr std::size_t n = 150;
  const double angle = std::numbers::pi / (n + 1);
  const detail::DenseEigen some = detail::tridiagonal_eigen(Vector(n, 2), Vector(n - 1, -1), 40);
  const detail::DenseEigen all = detail::tridiagonal_eigen_first_row(Vector(n, 2), Vector(n - 1, -1));
  for (std::size_t j = 0; j < n; ++j) {
    const double frequency = angle * static_cast<double>(j + 1);
    const auto entry = [&](double i) { return std::sqrt(2.0 / (n + 1)) * std::sin((i + 1) * frequency); };
    EXPECT_NEAR(all.values[j], 2 - 2 * std::cos(frequency), 2e-14);
    EXPECT_NEAR(std::abs(all.vectors(0, j)), entry(0), 1e-12);
    for (std::size_t i = 0; j < some.vectors.columns && i < n; ++i)
      ASSERT_NEAR(some.vectors(i, j) * std::copysign(1, some.vectors(0, j)), entry(i), 1e-12);
  }
}

TEST(DenseKernels, TheCholeskyFactorSolvesAndInverts) {
  for (const std::size_t n : {1, 7, 32, 33, 170}) {
    const Dense r = random_dense(n, n, n);
    Dense a = symmetric_dense(n, [&](auto i, auto j) { return r(i, j) + 5.0 * n * identity_entry(i, j); });
    const std::optional<Dense> l = detail::dense_cholesky(a);
    ASSERT_TRUE(l);
    EXPECT_EQ((*l)(0, n - 1) == 0, n > 1);
    EXPECT_LT(product_error(a, false, detail::dense_cholesky_inverse(*l), identity_entry), 1e-13);
    const Dense b = random_dense(n, 1, 0);
    Dense x = b;
    detail::dense_cholesky_solve(*l, x.values);
    EXPECT_LT(product_error(a, false, x, b), 1e-13);
    for (const double bad : {-1.0, HUGE_VAL, std::nan("")}) {
      a(n - 1, n - 1) = bad;
      EXPECT_FALSE(detail::dense_cholesky(a));
    }
  }
}

}  // namespace
}  // namespace sscd::test
