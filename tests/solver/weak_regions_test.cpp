// Regions that are coupled to the rest so weakly that the residual hides their error.

#include <cmath>

#include "common/checks.hpp"
#include "common/families.hpp"

namespace sscd::test {
namespace {

constexpr std::size_t image_side = 41;

// The random walker's segmentation of an image, with the first row tied to 1 and the last to 0. `tie` gives
// the weight between a pixel at that distance from the centre and one further out.
struct Walker {
  explicit Walker(const std::function<double(std::size_t)>& tie) : b(image_side * image_side) {
    const auto from_centre = [](std::size_t k) { return std::max(k, image_side - 1 - k) - image_side / 2; };
    const auto ring = [&](std::size_t i) {
      return std::max(from_centre(i % image_side), from_centre(i / image_side));
    };
    Entries entries = weighted_grids(image_side, 1, [&](std::size_t i, std::size_t j) {
      const std::size_t inner = std::min(ring(i), ring(j));
      return ring(i) != ring(j) ? tie(inner) : inner == 0 ? 1 : std::max(tie(inner), tie(inner - 1));
    });
    for (std::size_t i = 0; i < image_side; ++i) {
      entries.add(i, i, b[i] = 1);
      entries.add(b.size() - 1 - i, b.size() - 1 - i, 1);
    }
    a = entries.matrix();
  }

  // By symmetry the centre is at 1/2.
  [[nodiscard]] static double error_at_centre(const Vector& x) { return std::abs(x[x.size() / 2] - 0.5); }

  Matrix a = gallery::grid({2});
  Vector b;
};

Walker island(double tie) {
  return Walker([=](std::size_t ring) { return ring == 8 ? tie : 1; });
}

class WeaklyCoupled : public testing::TestWithParam<Method> {
 protected:
  static void expect_right(const Walker& walker) {
    const auto [report, x] = solve(walker.a, walker.b, {.method = GetParam()});
    ASSERT_TRUE(report.converged()) << report.message;
    EXPECT_LE(residual(walker.a, walker.b, x), 1e-8);
    EXPECT_LT(Walker::error_at_centre(x), 0.005);
    EXPECT_TRUE(report.notes.empty());
  }
};
INSTANTIATE_TEST_SUITE_P(All, WeaklyCoupled, testing::ValuesIn(everyday_methods), method_label);

TEST_P(WeaklyCoupled, AnIslandTakesItsValueFromItsShore) {
  for (const double tie : {1e-5, 1e-8, 1e-10, 1e-12}) expect_right(island(tie));
}

TEST_P(WeaklyCoupled, IslandsMayBeNested) {
  expect_right(Walker([](std::size_t ring) {
    return ring == 14 ? 1e-11 : ring == 9 ? 1e-6 : ring == 4 ? 1e-9 : 1;
  }));
}

TEST_P(WeaklyCoupled, TheWeightsMayFallGradually) {
  expect_right(Walker([](std::size_t ring) {
    return std::pow(10.0, -std::max(0.0, 11 - 3 * std::abs(static_cast<double>(ring) - 10)));
  }));
}

TEST_P(WeaklyCoupled, AStartWithASmallResidualIsNotTakenOnTrust) {
  const Walker walker = island(1e-11);
  Solver solver(walker.a, {.method = GetParam()});
  Vector x = solve(walker.a, walker.b, {.method = Method::direct}).x;
  for (std::size_t i = 12; i <= 28; ++i) {
    for (std::size_t j = 12; j <= 28; ++j) x[i * image_side + j] += 0.3;
  }
  ASSERT_LT(residual(walker.a, walker.b, x), 1e-9);
  EXPECT_TRUE(solver.solve(walker.b, x).converged());
  EXPECT_LT(Walker::error_at_centre(x), 0.005);
}

// In other units the direction of low energy is not constant.
TEST_P(WeaklyCoupled, TheUnknownsMayHaveOtherUnits) {
  Walker walker = island(1e-10);
  const Vector unit = random_units(walker.b.size(), 0.7);
  for (std::size_t i = 0; i < unit.size(); ++i) walker.b[i] *= unit[i];
  auto [report, x] = solve(in_units(walker.a, unit), walker.b, {.method = GetParam()});
  ASSERT_TRUE(report.converged()) << report.message;
  for (std::size_t i = 0; i < unit.size(); ++i) x[i] *= unit[i];
  EXPECT_LT(Walker::error_at_centre(x), 0.005);
}

// Weak springs tie each joint of a free body to its twin in a held one, so it follows a rigid motion of that.
TEST_P(WeaklyCoupled, ABodyOnWeakSpringsMovesAndTurns) {
  const auto [free_body, modes] = truss(14, 10, 0);
  const Matrix held = truss(14, 10).matrix;
  const std::size_t n = held.size();
  Entries entries = side_by_side(held, free_body);
  for (std::size_t i = 0; i < n; ++i) entries.tie(i, n + i, 1e-10);
  const Vector motion(modes.column(2).begin(), modes.column(2).end());
  Vector b = times(held, motion);
  b.resize(2 * n);
  const auto [report, x] = solve(entries.matrix(), b, {.method = GetParam()});
  ASSERT_TRUE(report.converged()) << report.message;
  EXPECT_LT(distance(std::span(x).last(n), motion), 0.005);
}

// A source and a sink keep the residual of the body busy, so that its level hides behind them.
TEST_P(WeaklyCoupled, ABodyTakesItsLevelFromAnyKindOfSupport) {
  const std::size_t n = 900;
  for (const double hold : {1e-6, 1.0, 1e20}) {
    Entries entries =
        side_by_side(weighted_grids(30, 1, [](auto, auto) { return 1; }).matrix(), gallery::grid({1}), 1);
    entries.tie(0, n + 1, 1e-8);
    entries.add(n + 1, n + 1, hold);
    Vector b(n + 2);
    b[n / 3] = 1;
    b[2 * n / 3] = -1;
    b[n + 1] = hold;
    const auto [report, x] = solve(entries.matrix(), b, {.method = GetParam()});
    ASSERT_TRUE(report.converged()) << report.message;
    EXPECT_NEAR(x[0], 1, 1e-3) << hold;  // no current flows through the spring
  }
}

TEST_P(WeaklyCoupled, AToleranceBeyondPrecisionStillEnds) {
  const Walker walker = island(1e-12);
  const auto [report, x] = solve(walker.a, walker.b, {.method = GetParam(), .tolerance = 1e-18});
  EXPECT_EQ(report.status, Status::precision_limit);
  EXPECT_LT(report.iterations, 1000);
  EXPECT_LT(Walker::error_at_centre(x), 0.005);
}

TEST_P(WeaklyCoupled, CouplingsThatAreLostInRoundingAreNoted) {
  const Walker walker = island(1e-17);
  const auto [report, x] = solve(walker.a, walker.b, {.method = GetParam(), .estimate_error = true});
  EXPECT_TRUE(report.converged()) << report.message;
  EXPECT_TRUE(has_note(report, "x is not determined to 1% in 1 region"));
  EXPECT_GT(report.estimated_error.value_or(0), Walker::error_at_centre(x));
}

TEST(WeaklyCoupledForRandomMethods, OneWithoutSuchADirectionSaysSo) {
  Entries entries(12);
  for (std::size_t i = 1; i < 12; ++i) entries.tie(i, i - 1, i == 6 ? 1e-11 : 1);
  entries.add(0, 0, 1);
  Vector b(12);
  b[0] = 1;
  const Report coordinates = solve(entries.matrix(), b, {.method = Method::rcd}).report;
  EXPECT_EQ(coordinates.status, Status::stalled);
  EXPECT_TRUE(says(coordinates.message, "weakly coupled"));
  const auto [report, x] = solve(entries.matrix(), b, {.method = Method::sscd, .k = 1});
  EXPECT_TRUE(report.converged()) << report.message;
  EXPECT_NEAR(x.back(), 1, 0.005);
}

}  // namespace
}  // namespace sscd::test
