// What must hold for every implementation of the Preconditioner interface. A new one adds a row to the table.

#include <gtest/gtest.h>
#include <sscd/spectrum.hpp>

#include <cmath>
#include <memory>

#include "common/pcg.hpp"
#include "linalg/prepare.hpp"
#include "linalg/vector.hpp"
#include "precondition/amg/multigrid.hpp"
#include "precondition/cholesky_preconditioner.hpp"
#include "precondition/deflation/deflation.hpp"

namespace sscd::test {
namespace {

using Made = std::unique_ptr<detail::Preconditioner>;

struct Implementation {
  const char* name;
  Made (*make)(const Matrix& a);
  double precision;               // of its arithmetic, with a margin
  std::uint64_t most_iterations;  // on the matrix below
};

void PrintTo(const Implementation& implementation, std::ostream* out) { *out << implementation.name; }

detail::Ssor ssor_of(const Matrix& a) { return detail::Ssor(detail::prepare(a)); }

Made make_ssor(const Matrix& a) {
  auto m = std::make_unique<detail::Ssor>(ssor_of(a));
  m->set_omega(1.4);
  return m;
}

Made make_multigrid(const Matrix& a) {
  return std::make_unique<detail::Multigrid>(ssor_of(a), detail::NearNullHints(), [] {});
}

Made make_deflation(const Matrix& a) {
  auto m = std::make_unique<detail::Deflation>(ssor_of(a));
  m->add_directions(eigenpairs(a, {.count = 10, .scale = true}).vectors, detail::Deflation::Keep::all);
  return m;
}

Made make_cholesky(const Matrix& a) {
  const auto system = detail::prepare(a);
  auto m = std::make_unique<detail::CholeskyPreconditioner>(detail::Cholesky(*system->a),
                                                            detail::Accuracy::to_rounding);
  const Options options;
  detail::Monitor monitor(options);
  m->factorise_fully(*system, monitor);
  return m;
}

class AnyPreconditioner : public testing::TestWithParam<Implementation> {
 protected:
  [[nodiscard]] std::span<const double> column(const Vector& block, std::size_t j) const {
    return std::span(block).subspan(j * a_.size(), a_.size());
  }

  // A grid in uneven units, so that a missing scale factor would show.
  Matrix a_ = transformed(gallery::grid({60, 50}), [](std::size_t i, std::size_t j, double v) {
    return v * double((1 + i % 3) * (1 + j % 3));
  });
  Made m_ = GetParam().make(a_);
};

INSTANTIATE_TEST_SUITE_P(All, AnyPreconditioner,
                         testing::Values(Implementation{"ssor", make_ssor, 1e-13, 60},
                                         Implementation{"multigrid", make_multigrid, 1e-5, 30},
                                         Implementation{"deflation", make_deflation, 1e-5, 45},
                                         Implementation{"cholesky", make_cholesky, 1e-12, 1}),
                         testing::PrintToStringParamName());

TEST_P(AnyPreconditioner, IsSymmetricPositiveAndTheSameAloneOrInPlace) {
  const Vector r = gallery::random_vector(11 * a_.size());
  Vector z(r.size());
  m_->apply(r, z);
  const auto form = [&](std::size_t i, std::size_t j) { return detail::dot(column(r, i), column(z, j)); };
  for (std::size_t j = 1; j < 11; ++j) {
    EXPECT_GT(form(j, j), 0);
    EXPECT_NEAR(form(0, j), form(j, 0), GetParam().precision * std::sqrt(form(0, 0) * form(j, j)));
    Vector alone(column(r, j).begin(), column(r, j).end());
    m_->apply(alone, alone);
    EXPECT_LT(distance(alone, column(z, j)), GetParam().precision);
  }
}

TEST_P(AnyPreconditioner, SolvesBlocksUnderPcg) {
  const Vector b = gallery::random_vector(5 * a_.size());
  const PcgResult result = solve_by_pcg(a_, b, *m_);
  for (std::size_t j = 0; j < 5; ++j) {
    EXPECT_LE(residual(a_, column(b, j), column(result.x, j)), 1e-8);
    EXPECT_LE(result.columns[j].iterations, GetParam().most_iterations);
  }
}

// Hides the fused operator, so that PCG calls apply() and multiplies by A.
struct Unfused final : detail::Preconditioner {
  explicit Unfused(detail::Preconditioner& hidden) : m(hidden) {}
  void apply(std::span<const double> r, std::span<double> z) override { m.apply(r, z); }
  detail::Preconditioner& m;
};

TEST_P(AnyPreconditioner, GivesTheSameIteratesFusedOrNot) {
  Unfused unfused(*m_);
  for (const std::size_t columns : {1, 4, 8}) {
    const Vector b = gallery::random_vector(columns * a_.size());
    const Limits limits{.max_iterations = 5};
    EXPECT_LT(distance(solve_by_pcg(a_, b, *m_, limits).x, solve_by_pcg(a_, b, unfused, limits).x),
              10 * GetParam().precision);
  }
}

}  // namespace
}  // namespace sscd::test
