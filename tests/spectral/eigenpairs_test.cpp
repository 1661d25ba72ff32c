#include <gtest/gtest.h>
#include <sscd/gallery.hpp>
#include <sscd/spectrum.hpp>
#include <sscd/sscd.hpp>

#include <algorithm>
#include <cmath>
#include <new>
#include <numbers>
#include <utility>

#include "linalg/dense_algebra.hpp"

namespace sscd {
namespace {

using Values = std::vector<double>;
using std::numbers::pi;

// One triangle of a matrix under construction.
struct Entries {
  void add(int i, int j, double value) {
    rows.push_back(std::max(i, j));
    columns.push_back(std::min(i, j));
    values.push_back(value);
  }
  // The Laplacian of a cycle on the vertices from `first` on.
  void add_cycle(int first, int length) {
    for (int i = 0; i < length; ++i) {
      add(first + i, first + i, 2);
      add(first + i, first + (i + 1) % length, -1);
    }
  }
  void add_identity(int n, double factor) {
    for (int i = 0; i < n; ++i) add(i, i, factor);
  }
  [[nodiscard]] Matrix matrix(std::size_t n) const {
    return Matrix::from_triplets(n, rows, columns, values, Triangles::one);
  }

  std::vector<std::int32_t> rows;
  std::vector<std::int32_t> columns;
  Values values;
};

// The matrix with entries change(i, j, A_ij).
template <class Change>
Matrix changed(const Matrix& a, const Change& change) {
  Values values(a.nonzeros());
  for (int i = 0; i < static_cast<int>(a.size()); ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e)
      values[e] = change(i, a.columns()[e], a.values()[e]);
  }
  return Matrix::from_csr(a.row_offsets(), a.columns(), values);
}

Values cycle_spectrum(const std::vector<int>& lengths, double shift = 0) {
  Values values;
  for (const int length : lengths) {
    for (int j = 0; j < length; ++j) values.push_back(shift + 2 - 2 * std::cos(2 * pi * j / length));
  }
  std::ranges::sort(values);
  return values;
}

Values grid_spectrum(const std::vector<std::size_t>& sizes, double factor = 1) {
  Values values{0};
  for (const std::size_t size : sizes) {
    Values sums;
    for (std::size_t j = 1; j <= size; ++j) {
      for (const double value : values) sums.push_back(value + 2 - 2 * std::cos(pi * j / (size + 1)));
    }
    values = sums;
  }
  std::ranges::sort(values);
  for (double& value : values) value *= factor;
  return values;
}

// Checks the values against the whole spectrum, and recomputes the residuals and the inner products.
void expect_pairs(const Matrix& a, const EigenOptions& options, const Values& spectrum) {
  const Eigenpairs pairs = eigenpairs(a, options);
  const std::size_t n = a.size();
  ASSERT_EQ(name(pairs.status), "converged");
  ASSERT_EQ(pairs.values.size(), options.count);
  ASSERT_EQ(pairs.vectors.values.size(), n * options.count);
  EXPECT_LE(pairs.residual, options.tolerance);
  Values root(n, 1.0);  // of the weights in the inner product
  for (std::size_t i = 0; options.scale && i < n; ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e) {
      if (static_cast<std::size_t>(a.columns()[e]) == i) root[i] = std::sqrt(std::abs(a.values()[e]));
    }
  }
  Values image(n);
  for (std::size_t j = 0; j < options.count; ++j) {
    const double expected = spectrum[options.largest ? n - options.count + j : j];
    const double allowed = 1.01 * options.tolerance * std::abs(expected) + 1e-13 * std::abs(spectrum.back());
    EXPECT_NEAR(pairs.values[j], expected, allowed) << "pair " << j;
    a.multiply(pairs.vectors.column(j), image);
    double residual = 0;
    for (std::size_t i = 0; i < n; ++i) {
      residual = std::hypot(residual, image[i] / root[i] - pairs.values[j] * root[i] * pairs.vectors(i, j));
    }
    EXPECT_LE(residual, allowed) << "pair " << j;
    for (std::size_t k = 0; k <= j; ++k) {
      double product = 0;
      for (std::size_t i = 0; i < n; ++i)
        product += (root[i] * pairs.vectors(i, j)) * (root[i] * pairs.vectors(i, k));
      EXPECT_NEAR(product, j == k ? 1 : 0, 1e-9) << "pairs " << j << " and " << k;
    }
  }
}

class EachEigensolver : public testing::TestWithParam<Eigensolver> {
 protected:
  static EigenOptions smallest(std::size_t count, double tolerance = 1e-8, bool scale = false) {
    return {.count = count, .scale = scale, .eigensolver = GetParam(), .tolerance = tolerance};
  }
};

INSTANTIATE_TEST_SUITE_P(Spectrum, EachEigensolver,
                         testing::ValuesIn(eigensolvers().begin(), eigensolvers().end()),
                         [](const auto& test) {
                           std::string label(name(test.param));
                           std::ranges::replace(label, '-', '_');
                           return label;
                         });

TEST_P(EachEigensolver, FindsEveryCopyOnSquareGrids) {
  expect_pairs(gallery::grid({21, 21}), smallest(13), grid_spectrum({21, 21}));
  expect_pairs(gallery::grid({9, 9, 9}), smallest(17, 1e-4), grid_spectrum({9, 9, 9}));
  expect_pairs(gallery::grid({9, 9, 9}), smallest(14, 1e-2, true), grid_spectrum({9, 9, 9}, 1.0 / 6));
}

TEST_P(EachEigensolver, FindsEveryCopyOnIdenticalCycles) {
  Entries entries;
  for (int copy = 0; copy < 6; ++copy) entries.add_cycle(50 * copy, 50);
  entries.add_identity(300, 0.01);
  expect_pairs(entries.matrix(300), smallest(19), cycle_spectrum(std::vector(6, 50), 0.01));
}

TEST_P(EachEigensolver, AgreesWithADenseReferenceOnARandomGraph) {
  const Matrix a = gallery::communities(400, 5, 3);
  Dense full(400, 400);
  Values unit(400);
  for (std::size_t j = 0; j < 400; ++j) {
    unit[j] = 1;
    a.multiply(unit, full.column(j));
    unit[j] = 0;
  }
  expect_pairs(a, smallest(9, 1e-6), detail::symmetric_eigen(full).values);
}

TEST_P(EachEigensolver, TakesMultiplesOfTheIdentity) {
  for (const double factor : {1.0, 3.7e-9, 1e17}) {
    Entries entries;
    entries.add_identity(300, factor);
    expect_pairs(entries.matrix(300), smallest(7), Values(300, factor));
    expect_pairs(entries.matrix(300), smallest(1, 1e-8, true), Values(300, 1.0));
  }
}

TEST_P(EachEigensolver, FindsAnOutlierBelowAClusterThatIsTighterThanTheTolerance) {
  const auto known = gallery::with_spectrum(gallery::clustered({{2, 0.9, 0.9}, {3000, 1, 1.0001}}), 12000);
  expect_pairs(known.matrix, smallest(5, 1e-2), known.eigenvalues);
}

TEST_P(EachEigensolver, DoesNotResolveAClusterBeyondTheTolerance) {
  const auto known = gallery::with_spectrum(gallery::clustered({{1500, 1, 1.001}, {1500, 2, 4}}), 12000);
  EigenOptions options = smallest(8, 1e-2);
  int calls = 0;  // at least one for each product or solve
  options.callback = [&] { return ++calls < 600; };
  expect_pairs(known.matrix, options, known.eigenvalues);
}

TEST_P(EachEigensolver, FindsTheNullSpaceOfSeveralComponents) {
  Entries entries;
  entries.add_cycle(0, 101);
  entries.add_cycle(101, 120);
  entries.add_cycle(221, 79);
  for (const std::size_t count : {2, 3, 8}) {
    expect_pairs(entries.matrix(300), smallest(count), cycle_spectrum({101, 120, 79}));
  }
  // In other units the rows no longer sum to zero, so nothing but the eigensolver can find the null space.
  const auto unit = [](int i) { return std::pow(10.0, i % 7 - 3); };
  Values halved = cycle_spectrum({101, 120, 79});
  for (double& value : halved) value /= 2;
  expect_pairs(changed(entries.matrix(300), [&](int i, int j, double v) { return v * (unit(i) * unit(j)); }),
               smallest(8, 1e-8, true), halved);
}

TEST_P(EachEigensolver, GivesAZeroForEachEmptyRow) {
  Entries entries;
  entries.add_cycle(1, 250);
  Values spectrum = cycle_spectrum({250});
  spectrum.insert(spectrum.begin(), 2, 0.0);
  for (const std::size_t count : {1, 5}) expect_pairs(entries.matrix(252), smallest(count), spectrum);
}

TEST_P(EachEigensolver, AnswersInTheCallersUnits) {
  for (const double factor : {1e-290, 1e290, -3.0}) {
    const Matrix a = changed(gallery::grid({15, 17}), [=](int, int, double value) { return factor * value; });
    expect_pairs(a, smallest(3), grid_spectrum({15, 17}, factor));
    expect_pairs(a, smallest(3, 1e-8, true), grid_spectrum({15, 17}, factor > 0 ? 0.25 : -0.25));
  }
}

TEST_P(EachEigensolver, ReachesRoundingLevel) {
  expect_pairs(gallery::grid({16, 19}), smallest(4, 1e-16), grid_spectrum({16, 19}));
}

TEST_P(EachEigensolver, TakesAnyCountOfASmallMatrix) {
  for (const std::size_t n : {1, 2, 3, 37, 61}) {
    for (const std::size_t count : {std::size_t{1}, (n + 8) / 9, (n + 1) / 2, n}) {
      expect_pairs(gallery::grid({n}), smallest(count), grid_spectrum({n}));
    }
  }
}

TEST_P(EachEigensolver, KeepsSmallEigenvaluesBesidePenaltyRows) {
  if (GetParam() == Eigensolver::lanczos) GTEST_SKIP() << "products with the matrix alone cannot";
  for (const int n : {20, 400}) {
    const Matrix a = changed(gallery::grid({static_cast<std::size_t>(n)}), [=](int i, int j, double value) {
      return i == j && (i == 0 || i == n - 1) ? 1e30 : value;
    });
    const Eigenpairs pairs = eigenpairs(a, smallest(3));
    ASSERT_TRUE(pairs.converged());
    const Values expected = grid_spectrum({static_cast<std::size_t>(n - 2)});
    for (std::size_t j = 0; j < 3; ++j) EXPECT_NEAR(pairs.values[j], expected[j], 1e-8 * expected[j]);
  }
}

TEST_P(EachEigensolver, RefusesAnIndefiniteMatrix) {
  for (const std::size_t side : {5, 20}) {
    const double shift = 1.01 * grid_spectrum({side, side}).front();
    const Matrix a =
        changed(gallery::grid({side, side}), [=](int i, int j, double v) { return i == j ? v - shift : v; });
    EXPECT_THROW(eigenpairs(a, smallest(3)), NotSpdError);
  }
}

TEST_P(EachEigensolver, StopsWhenTheCallbackSaysSo) {
  EigenOptions options = smallest(4);
  int calls = 0;
  options.callback = [&] { return ++calls < 12; };
  const Eigenpairs pairs = eigenpairs(gallery::grid({20, 20}), options);
  EXPECT_EQ(pairs.status, Status::interrupted);
  EXPECT_TRUE(pairs.values.empty());
  EXPECT_EQ(calls, 12);
}

TEST(Eigenpairs, FindsTheLargestEnd) {
  expect_pairs(gallery::grid({21, 21}), {.count = 6, .largest = true}, grid_spectrum({21, 21}));
  expect_pairs(gallery::grid({5, 5}), {.count = 6, .largest = true, .scale = true},
               grid_spectrum({5, 5}, 0.25));
  const auto known = gallery::with_spectrum(gallery::clustered({{397, 1, 1}, {3, 50, 50}}), 3000);
  expect_pairs(known.matrix, {.count = 5, .largest = true}, known.eigenvalues);
}

TEST(Eigenpairs, HasTheSameBitsOnAnyNumberOfThreads) {
  const Matrix a = gallery::communities(6000, 4);
  for (const Eigensolver eigensolver : {Eigensolver::lanczos, Eigensolver::lobpcg}) {
    EigenOptions options{
        .count = 4, .scale = true, .eigensolver = eigensolver, .tolerance = 1e-2, .threads = 1};
    const Eigenpairs serial = eigenpairs(a, options);
    ASSERT_TRUE(serial.converged());
    for (const int threads : {2, 3, 8}) {
      options.threads = threads;
      EXPECT_TRUE(eigenpairs(a, options).vectors.values == serial.vectors.values)
          << name(eigensolver) << threads;
    }
  }
}

TEST(Eigenpairs, FactorsOnlyWhereThatIsCheap) {
  EXPECT_EQ(eigenpairs(gallery::grid({8, 8})).eigensolver, Eigensolver::automatic);
  EXPECT_EQ(eigenpairs(gallery::grid({3000}), {.count = 4}).eigensolver, Eigensolver::block_shift_invert);
  EXPECT_EQ(eigenpairs(gallery::communities(8000, 2), {.count = 2, .tolerance = 1e-2}).eigensolver,
            Eigensolver::lobpcg);
}

// A simply supported beam. Its fourth differences are the square of a chain's second differences.
Matrix beam(int length) {
  Entries entries;
  for (int i = 0; i < length; ++i) {
    entries.add(i, i, i == 0 || i == length - 1 ? 5 : 6);
    if (i >= 1) entries.add(i, i - 1, -4);
    if (i >= 2) entries.add(i, i - 2, 1);
  }
  return entries.matrix(length);
}

// A beam is beyond plain Lanczos.
TEST(Eigenpairs, ComeFromAnotherEigensolverIfOneStalls) {
  constexpr int length = 600;
  const Eigenpairs pairs = eigenpairs(beam(length), {.count = 1, .eigensolver = Eigensolver::lanczos});
  ASSERT_TRUE(pairs.converged());
  EXPECT_NE(pairs.eigensolver, Eigensolver::lanczos);
  EXPECT_NEAR(pairs.values[0] / std::pow(grid_spectrum({length}).front(), 2), 1, 1e-6);
}

// The callback stands in for an allocation that fails within shift-invert.
TEST(Eigenpairs, ComeFromLobpcgIfTheFactorRunsOutOfMemory) {
  bool has_thrown = false;
  std::size_t converged = 0;
  const auto fail_once = [&](std::size_t count) {
    converged = count;
    if (!std::exchange(has_thrown, true)) throw std::bad_alloc();
  };
  const Matrix a = gallery::grid({30, 31});
  const Eigenpairs pairs = eigenpairs(a, {.count = 9, .progress = fail_once});
  EXPECT_TRUE(pairs.converged());
  EXPECT_EQ(converged, 9);
  EXPECT_EQ(pairs.eigensolver, Eigensolver::lobpcg);
  EXPECT_NEAR(pairs.values.at(8), grid_spectrum({30, 31})[8], 1e-9);
}

// Without a factor only LOBPCG is left. Multigrid cannot help it on a beam whose unknowns have mixed signs.
TEST(Eigenpairs, AreTheBestFoundAndNameTheCauseIfAllEigensolversFail) {
  constexpr int length = 1200;
  bool has_thrown = false;
  const auto fail_once = [&](std::size_t /*count*/) {
    if (!std::exchange(has_thrown, true)) throw std::bad_alloc();
  };
  const Matrix a =
      changed(beam(length), [](int i, int j, double v) { return (i % 3 == 0) == (j % 3 == 0) ? v : -v; });
  const Eigenpairs pairs = eigenpairs(a, {.count = 2, .progress = fail_once});
  EXPECT_EQ(name(pairs.status), "stalled");
  EXPECT_NE(pairs.reason.find("would not fit in memory"), std::string::npos) << pairs.reason;
  ASSERT_EQ(pairs.values.size(), 2);
  Values image(length);
  a.multiply(pairs.vectors.column(0), image);
  double residual = 0;
  for (int i = 0; i < length; ++i)
    residual = std::hypot(residual, image[i] - pairs.values[0] * pairs.vectors(i, 0));
  EXPECT_GT(pairs.residuals[0], 1e-6);
  EXPECT_NEAR(pairs.residuals[0] * pairs.values[0] / residual, 1, 0.01);
}

TEST(Eigenpairs, ServeAsDirections) {
  const auto unit = [](int i) { return std::pow(3.0, i % 5); };
  const Matrix a =
      changed(gallery::communities(2000, 8), [&](int i, int j, double v) { return v * (unit(i) * unit(j)); });
  const Values b = gallery::random_vector(a.size());
  const auto converges = [&](Options options) {
    options.max_iterations = 500 * a.size();
    options.tolerance = 1e-6;
    Values x(a.size());
    return Solver(a, std::move(options)).solve(b, x).converged();
  };
  EXPECT_FALSE(converges({.method = Method::rcd}));
  EXPECT_TRUE(
      converges({.method = Method::sscd, .directions = eigenpairs(a, {.count = 9, .scale = true}).vectors}));
}

TEST(Eigenpairs, RefusesOptionsThatDoNotFit) {
  const Matrix a = gallery::grid({10});
  for (const EigenOptions& options :
       std::vector<EigenOptions>{{.count = 0},
                                 {.count = 11},
                                 {.tolerance = 0},
                                 {.tolerance = NAN},
                                 {.threads = -1},
                                 {.largest = true, .eigensolver = Eigensolver::lobpcg}}) {
    EXPECT_THROW(eigenpairs(a, options), Error);
  }
  EXPECT_THROW(eigenpairs(gallery::grid({400000}), {.count = 200000}), Error);
}

// Eight of the twelve eigenvalues below the gap are copies of one, and one is 0.
TEST(Eigenpairs, AreVerifiedAcrossAGap) {
  Values values = gallery::clustered({{8, 1, 1}, {3, 1.5, 2}, {9000, 100, 200}});
  values.insert(values.begin(), 1e-18);
  const Matrix a = gallery::with_spectrum(values, 60000).matrix;
  expect_pairs(a, {.count = 12, .tolerance = 1e-9}, values);
  expect_pairs(a, {.count = 10, .tolerance = 1e-2}, values);

  const Eigenpairs below =
      eigenpairs(changed(a, [](int, int, double v) { return -3 * v; }), {.count = 30, .stop_at_gap = true});
  EXPECT_TRUE(below.converged());
  EXPECT_EQ(below.values.size(), 12U);
  EXPECT_EQ(below.vectors.columns, 12U);
  EXPECT_NEAR(below.above_gap.value_or(0), -300, 30);
}

TEST(Eigenpairs, DoNotStopWhereThereIsNoGap) {
  expect_pairs(gallery::grid({70, 70}), {.count = 20, .tolerance = 1e-3, .stop_at_gap = true},
               grid_spectrum({70, 70}));
}

}  // namespace
}  // namespace sscd
