// The recurrence against the textbook's, and what its coefficients tell.

#include "krylov/pcg.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/pcg.hpp"
#include "krylov/history.hpp"
#include "krylov/preconditioner.hpp"
#include "support/halt.hpp"

namespace sscd::test {
namespace {

struct NoPreconditioner final : detail::Preconditioner {
  void apply(std::span<const double> r, std::span<double> z) override {
    for (std::size_t i = 0; i < r.size(); ++i) z[i] = r[i];
  }
};

struct TextbookRun {
  [[nodiscard]] std::size_t steps() const { return lanczos.steps(); }
  [[nodiscard]] detail::ConvergenceHistory history() const { return {lanczos, error, 1e-8}; }

  Vector x;
  detail::LanczosMatrix lanczos;
  Vector error;
};

// Conjugate gradients as in Saad's Algorithm 6.18, until the residual has fallen by 1e-8.
TextbookRun textbook_cg(const Matrix& a, const Vector& b, std::size_t most_steps) {
  Vector x(b.size()), r = b, p = b;
  TextbookRun history{.lanczos = {.rho = {plain_dot(r, r)}}, .error = {1}};
  while (history.steps() < most_steps && history.error.back() > 1e-8) {
    const Vector q = times(a, p);
    const double rho = history.lanczos.rho.back();
    const double alpha = history.lanczos.alpha.emplace_back(rho / plain_dot(p, q));
    for (std::size_t i = 0; i < x.size(); ++i) {
      x[i] += alpha * p[i];
      r[i] -= alpha * q[i];
    }
    const double beta = history.lanczos.rho.emplace_back(plain_dot(r, r)) / rho;
    history.error.push_back(std::sqrt(history.lanczos.rho.back() / history.lanczos.rho.front()));
    for (std::size_t i = 0; i < x.size(); ++i) p[i] = r[i] + beta * p[i];
  }
  history.x = x;
  return history;
}

TextbookRun history_on_spectrum(const Vector& eigenvalues, std::size_t most_steps) {
  Entries a(eigenvalues.size());
  for (std::size_t i = 0; i < eigenvalues.size(); ++i) a.add(i, i, eigenvalues[i]);
  return textbook_cg(a.matrix(), Vector(eigenvalues.size(), 1), most_steps);
}

TEST(Pcg, TakesTheTextbooksStepsInEveryLaneOfEveryWidth) {
  const Matrix a = gallery::grid({17, 13});
  const std::size_t n = a.size();
  NoPreconditioner m;
  for (const std::size_t columns : {1, 3, 11}) {
    const Vector b = gallery::random_vector(n * columns);
    const PcgResult result = solve_by_pcg(a, b, m, {.max_iterations = 12});
    for (std::size_t j = 0; j < columns; ++j) {
      const auto column = std::span(b).subspan(j * n, n);
      EXPECT_EQ(result.columns[j].status, Status::iteration_limit);
      EXPECT_LT(distance(std::span(result.x).subspan(j * n, n),
                         textbook_cg(a, Vector(column.begin(), column.end()), 12).x),
                1e-12);
    }
  }
}

TEST(Pcg, HaltsOnNegativeCurvature) {
  const Matrix a = transformed(gallery::grid({12, 12}),
                               [](std::size_t i, std::size_t j, double v) { return i == j ? 3 : v; });
  NoPreconditioner m;
  EXPECT_THROW(solve_by_pcg(a, gallery::random_vector(a.size()), m), detail::Halt);
}

// After as many steps as there are eigenvalues, the Ritz values are those eigenvalues.
TEST(Lanczos, RitzValuesAreCountedAndLocated) {
  const Vector spectrum{1e-4, 0.1, 0.3, 0.6, 1};
  const detail::LanczosMatrix t = history_on_spectrum(spectrum, spectrum.size()).lanczos;
  const detail::RitzValues ritz(t, t.steps());
  const Vector by_tridiagonal = t.ritz_pairs(spectrum.size()).values;
  for (std::size_t k = 0; k < spectrum.size(); ++k) {
    EXPECT_EQ(ritz.count_below(0.99 * spectrum[k]), k);
    EXPECT_NEAR(ritz.value(k) / spectrum[k], 1, 1e-9);
    EXPECT_NEAR(by_tridiagonal[k] / spectrum[k], 1, 1e-9);
  }
  EXPECT_NEAR(detail::RitzValues(t, 1).value(0), std::accumulate(spectrum.begin(), spectrum.end(), 0.0) / 5,
              1e-12);
}

TEST(ConvergenceHistory, ForeseesTheRemainingIterationsWithAndWithoutAGap) {
  const Vector gapped = gallery::clustered({{10, 1e-5, 1e-4}, {5000, 0.5, 1}});
  for (const auto& spectrum : {gallery::clustered({{5000, 1e-3, 1}}), gapped}) {
    const std::size_t total = history_on_spectrum(spectrum, 10000).steps();
    const TextbookRun run = history_on_spectrum(spectrum, total / 2);
    const detail::ConvergenceHistory half = run.history();
    const double left = double(total - half.steps());
    EXPECT_GT(half.remaining_iterations(), left / 2);
    EXPECT_LT(half.remaining_iterations(), left * 3);
    EXPECT_EQ(std::isfinite(half.iterations_if_deflated()), spectrum == gapped);
  }
}

}  // namespace
}  // namespace sscd::test
