#include <gtest/gtest.h>
#include <sscd/sscd.h>

#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "common/checks.hpp"
#include "common/systems.hpp"

namespace sscd::test {
namespace {

/// [4 -1 0; -1 4 -1; 0 -1 4] (1, 2, 3) = (2, 4, 10).
class CInterface : public testing::Test {
 protected:
  void TearDown() override { release(); }

  void release() {
    sscd_solver_free(std::exchange(solver_, nullptr));
    sscd_matrix_free(std::exchange(matrix_, nullptr));
  }

  int make_matrix() {
    sscd_matrix_free(matrix_);
    return sscd_matrix_from_csr32(3, offsets_.data(), columns_.data(), values_.data(), SSCD_ONE_TRIANGLE,
                                  &matrix_);
  }

  int solve(const char* method = nullptr) {
    sscd_solver_free(solver_);
    x_ = {};
    const int code = sscd_solver_create(matrix_, method, &options_, &solver_);
    return code != SSCD_OK ? code : sscd_solve(solver_, 1, b_.data(), x_.data(), &report_);
  }

  [[nodiscard]] double distance(double scale = 1) const {
    return std::hypot(x_[0] - scale, x_[1] - 2 * scale, x_[2] - 3 * scale);
  }

  std::array<std::int32_t, 4> offsets_{0, 1, 3, 5};
  std::array<std::int32_t, 5> columns_{0, 0, 1, 1, 2};
  std::array<double, 5> values_{4, -1, 4, -1, 4};
  std::array<double, 3> b_{2, 4, 10};
  std::array<double, 3> x_{};
  sscd_options options_ = sscd_default_options();
  sscd_report report_{};
  sscd_matrix* matrix_ = nullptr;
  sscd_solver* solver_ = nullptr;
};

TEST_F(CInterface, EstimatesTheError) {
  ASSERT_EQ(make_matrix(), SSCD_OK);
  options_.tolerance = 1e-2;
  ASSERT_EQ(solve(), SSCD_OK);
  x_ = {1.003, 2, 3};
  double error = 0;
  EXPECT_EQ(sscd_solve_with_error_estimate(solver_, 1, b_.data(), x_.data(), &error, &report_), SSCD_OK);
  EXPECT_NEAR(error, 0.001, 1e-9);
  EXPECT_EQ(sscd_solve_with_error_estimate(solver_, 1, b_.data(), x_.data(), nullptr, &report_),
            SSCD_BAD_INPUT);
}

TEST_F(CInterface, GivesAMatrixsCoordinatesToTheMethodsThatUseThem) {
  const auto [a, points] = lattice({40, 8});
  ASSERT_EQ(
      sscd_matrix_from_csr32(std::int64_t(a.size()),
                             std::vector<std::int32_t>(a.row_offsets().begin(), a.row_offsets().end()).data(),
                             a.columns().data(), a.values().data(), 0, &matrix_),
      SSCD_OK);
  Vector by_point(points.values.size());
  for (std::size_t k = 0; k < by_point.size(); ++k) by_point[k] = points(k / 2, k % 2);
  ASSERT_EQ(sscd_matrix_set_coordinates(matrix_, 320, 2, by_point.data()), SSCD_OK);
  EXPECT_EQ(sscd_matrix_set_coordinates(matrix_, 319, 2, by_point.data()), SSCD_BAD_INPUT);
  EXPECT_TRUE(says(sscd_message(), "do not fit"));
  EXPECT_EQ(sscd_matrix_set_coordinates(matrix_, 160, 4, by_point.data()), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_matrix_set_coordinates(matrix_, 320, 2, nullptr), SSCD_BAD_INPUT);

  const Vector b = gallery::random_vector(a.size());
  for (const Options& same :
       {Options{.method = Method::multilevel, .coordinates = points}, Options{.method = Method::direct}}) {
    sscd_solver_free(solver_);
    ASSERT_EQ(sscd_solver_create(matrix_, std::string(name(same.method)).c_str(), nullptr, &solver_),
              SSCD_OK);
    Vector x(a.size());
    EXPECT_EQ(sscd_solve(solver_, 1, b.data(), x.data(), nullptr), SSCD_OK);
    EXPECT_EQ(x, test::solve(a, b, same).x);
  }
}

TEST_F(CInterface, TakesTheCallersWordOnSinglePrecision) {
  values_ = {0.1000000001, -0.1, 0.3, -0.2, 0.2};
  options_.tolerance = 1e-3;
  for (const int flag : {0, int{SSCD_SINGLE_PRECISION}}) {
    sscd_matrix_from_csr32(3, offsets_.data(), columns_.data(), values_.data(), SSCD_ONE_TRIANGLE + flag,
                           &matrix_);
    solve();
    EXPECT_STREQ(report_.status, flag != 0 ? "inconsistent" : "converged");
    release();
  }
}

TEST_F(CInterface, TakesEveryLayout) {
  const auto expect_solved = [&](int code) {
    ASSERT_EQ(code, SSCD_OK) << sscd_message();
    EXPECT_EQ(solve(), SSCD_OK);
    EXPECT_LT(distance(), 1e-6);
    release();
  };
  const std::array<std::int32_t, 5> rows{0, 1, 1, 2, 2};
  const std::array<std::int64_t, 4> wide_offsets{1, 3, 6, 8};
  const std::array<std::int64_t, 7> wide_rows{1, 1, 2, 2, 2, 3, 3};
  const std::array<std::int64_t, 7> wide_columns{1, 2, 1, 2, 3, 2, 3};
  const std::array<double, 7> all{4, -1, -1, 4, -1, -1, 4};
  expect_solved(make_matrix());
  expect_solved(sscd_matrix_from_triplets32(3, 5, rows.data(), columns_.data(), values_.data(),
                                            SSCD_ONE_TRIANGLE, &matrix_));
  expect_solved(sscd_matrix_from_csr64(3, wide_offsets.data(), wide_columns.data(), all.data(),
                                       SSCD_ONE_BASED, &matrix_));
  expect_solved(sscd_matrix_from_triplets64(3, 7, wide_rows.data(), wide_columns.data(), all.data(),
                                            SSCD_ONE_BASED, &matrix_));
  EXPECT_EQ(sscd_matrix_from_csr64(3, wide_offsets.data(), wide_columns.data(), all.data(), 0, &matrix_),
            SSCD_BAD_INPUT);
  EXPECT_TRUE(says(sscd_message(), "SSCD_ONE_BASED"));
}

TEST_F(CInterface, ReportsAndUpdates) {
  ASSERT_EQ(make_matrix(), SSCD_OK);
  options_.directions = b_.data();
  options_.direction_count = 1;
  ASSERT_EQ(solve("sweep"), SSCD_OK);
  EXPECT_STREQ(report_.status, "converged");
  EXPECT_STREQ(report_.method, "sweep");
  EXPECT_LE(report_.relative_residual, 1e-8);
  for (double& value : values_) value *= 2;
  ASSERT_EQ(make_matrix(), SSCD_OK);
  ASSERT_EQ(sscd_solver_update(solver_, matrix_), SSCD_OK);
  sscd_matrix_free(std::exchange(matrix_, nullptr));
  EXPECT_EQ(sscd_solve(solver_, 1, b_.data(), x_.data(), nullptr), SSCD_OK);
  EXPECT_LT(distance(0.5), 1e-6);
  EXPECT_STREQ(sscd_message(), "");
}

TEST_F(CInterface, StopsShortWithACode) {
  ASSERT_EQ(make_matrix(), SSCD_OK);
  options_.max_iterations = 2;
  EXPECT_EQ(solve("rcd"), SSCD_STOPPED_SHORT);
  EXPECT_EQ(report_.iterations, 2);
  EXPECT_TRUE(says(sscd_message(), "limit"));

  int calls = 0;
  options_.context = &calls;
  options_.progress = [](void* context, std::int64_t /*iteration*/, double /*residual*/) {
    return ++*static_cast<int*>(context);
  };
  EXPECT_EQ(solve("rcd"), SSCD_STOPPED_SHORT);
  EXPECT_STREQ(report_.status, "interrupted");
  EXPECT_EQ(calls, 1);
}

using ProgressCalls = std::vector<std::pair<std::int64_t, double>>;

/// A grid, and a progress function that records its arguments.
class CProgress : public CInterface {
 protected:
  void create(const char* method) {
    release();
    ASSERT_EQ(sscd_matrix_from_csr32(std::ssize(rhs_), grid_offsets_.data(), grid_.columns().data(),
                                     grid_.values().data(), 0, &matrix_),
              SSCD_OK);
    options_.context = &calls_;
    options_.progress = [](void* context, std::int64_t iteration, double relative_residual) {
      static_cast<ProgressCalls*>(context)->emplace_back(iteration, relative_residual);
      return 0;
    };
    ASSERT_EQ(sscd_solver_create(matrix_, method, &options_, &solver_), SSCD_OK);
  }

  void solve_from(Vector x) {
    calls_.clear();
    ASSERT_EQ(sscd_solve(solver_, 1, rhs_.data(), x.data(), &report_), SSCD_OK);
    ASSERT_FALSE(calls_.empty());
  }

  Matrix grid_ = gallery::grid({150, 150});
  std::vector<std::int32_t> grid_offsets_{grid_.row_offsets().begin(), grid_.row_offsets().end()};
  Vector rhs_ = gallery::random_vector(grid_.size());
  ProgressCalls calls_;
};

TEST_F(CProgress, SetUpBeforeTheFirstIterationTellsOfTheStartingPoint) {
  for (const char* method : {"multilevel", "direct"}) {
    create(method);
    sscd_solver_free(solver_);  // one that learns would keep its set-up, and move the starting point
    ASSERT_EQ(sscd_solver_create_independent(matrix_, method, &options_, &solver_), SSCD_OK);
    for (const double start : {0.25, 0.0, -3.0}) {
      const Vector x(rhs_.size(), start);
      ASSERT_EQ(sscd_solver_update(solver_, matrix_), SSCD_OK);
      solve_from(x);
      EXPECT_EQ(calls_[0].first, 0);
      EXPECT_NEAR(calls_[0].second, residual(grid_, rhs_, x), 1e-12) << method << " from " << start;
    }
  }
}

TEST_F(CProgress, SetUpWithinASolveRepeatsTheLastFigures) {
  ProgressCalls expected;
  int interruptions = 0;
  const auto record = [&](const Progress& progress) {
    if (!progress.setting_up) {
      expected.emplace_back(progress.iteration, progress.relative_residual);
    } else {
      expected.push_back(expected.empty() ? ProgressCalls::value_type(0, 1) : expected.back());
      interruptions += static_cast<int>(expected.back().first > 0);
    }
    return true;
  };
  test::solve(grid_, rhs_, {.callback = record});
  ASSERT_GT(interruptions, 0) << "this test needs a matrix on which auto changes its method";
  create("auto");
  solve_from(Vector(rhs_.size()));
  EXPECT_EQ(calls_, expected);
}

TEST_F(CProgress, APreconditionerHasNoResidual) {
  create("auto");
  sscd_preconditioner* m = nullptr;
  ASSERT_EQ(sscd_preconditioner_create(matrix_, "auto", &options_, &m), SSCD_OK);
  sscd_preconditioner_free(m);
  ASSERT_FALSE(calls_.empty());
  for (const auto& [iteration, figure] : calls_) EXPECT_TRUE(iteration == 0 && std::isnan(figure));
}

TEST_F(CInterface, ProgressStopsASetUp) {
  ASSERT_EQ(make_matrix(), SSCD_OK);
  options_.progress = [](void* /*context*/, std::int64_t /*iteration*/, double /*residual*/) { return 1; };
  EXPECT_EQ(solve("direct"), SSCD_STOPPED_SHORT);
  x_ = {1, 2, 0};
  EXPECT_EQ(sscd_solve(solver_, 1, b_.data(), x_.data(), &report_), SSCD_STOPPED_SHORT);
  EXPECT_STREQ(report_.status, "interrupted");
  EXPECT_EQ(x_, (std::array<double, 3>{1, 2, 0}));
  EXPECT_EQ(sscd_solve(solver_, 1, x_.data(), x_.data(), &report_), SSCD_BAD_INPUT);
}

TEST_F(CInterface, TurnsEveryFailureIntoACode) {
  EXPECT_EQ(solve(), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_solve(nullptr, 1, b_.data(), x_.data(), nullptr), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_matrix_from_csr32(-1, offsets_.data(), columns_.data(), values_.data(), 0, &matrix_),
            SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_matrix_from_csr32(3, offsets_.data(), nullptr, values_.data(), 0, &matrix_), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_matrix_from_csr32(3, offsets_.data(), columns_.data(), values_.data(), 0, &matrix_),
            SSCD_NOT_SPD);
  EXPECT_EQ(matrix_, nullptr);

  ASSERT_EQ(make_matrix(), SSCD_OK);
  EXPECT_EQ(solve("fastest"), SSCD_BAD_INPUT);
  EXPECT_TRUE(says(sscd_message(), "multilevel"));
  options_.progress = [](void* /*context*/, std::int64_t /*iteration*/, double /*residual*/) -> int {
    throw 1;
  };
  EXPECT_EQ(solve("rcd"), SSCD_BAD_INPUT);
  options_ = sscd_default_options();
  values_[1] = -9;
  ASSERT_EQ(make_matrix(), SSCD_OK);
  EXPECT_EQ(solve("direct"), SSCD_NOT_SPD);
}

TEST_F(CInterface, TakesLimitsForOneCall) {
  ASSERT_EQ(make_matrix(), SSCD_OK);
  ASSERT_EQ(sscd_solver_create(matrix_, "rcd", nullptr, &solver_), SSCD_OK);
  const auto solve_within = [&](double tolerance, std::int64_t iterations, double seconds) {
    x_ = {};
    return sscd_solve_with_limits(solver_, 1, b_.data(), x_.data(), tolerance, iterations, seconds, &report_);
  };
  EXPECT_EQ(solve_within(-1, 2, -1), SSCD_STOPPED_SHORT);
  EXPECT_EQ(report_.iterations, 2);
  EXPECT_EQ(solve_within(-1, -1, 0), SSCD_STOPPED_SHORT);
  EXPECT_STREQ(report_.status, "time_limit");
  EXPECT_EQ(solve_within(1e-14, -1, -1), SSCD_OK);
  EXPECT_LT(distance(), 1e-13);
  EXPECT_EQ(solve_within(std::nan(""), -1, -1), SSCD_BAD_INPUT);
  EXPECT_TRUE(says(sscd_message(), "tolerance"));
}

TEST_F(CInterface, APreconditionerAppliesAndUpdates) {
  ASSERT_EQ(make_matrix(), SSCD_OK);
  sscd_preconditioner* m = nullptr;
  ASSERT_EQ(sscd_preconditioner_create(matrix_, "direct", nullptr, &m), SSCD_OK);
  EXPECT_EQ(sscd_preconditioner_apply(m, 1, b_.data(), x_.data()), SSCD_OK);
  EXPECT_LT(distance(), 1e-14);
  for (double& value : values_) value *= 2;
  EXPECT_EQ(make_matrix(), SSCD_OK);
  EXPECT_EQ(sscd_preconditioner_update(m, matrix_), SSCD_OK);
  release();
  x_ = b_;
  EXPECT_EQ(sscd_preconditioner_apply(m, 1, x_.data(), x_.data()), SSCD_OK);
  EXPECT_LT(distance(0.5), 1e-14);
  EXPECT_EQ(sscd_preconditioner_apply(m, 0, b_.data(), x_.data()), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_preconditioner_apply(m, 1, nullptr, x_.data()), SSCD_BAD_INPUT);
  sscd_preconditioner_free(m);
}

TEST_F(CInterface, APreconditionerThatFailsIsNull) {
  sscd_preconditioner* m = nullptr;
  EXPECT_EQ(sscd_preconditioner_apply(m, 1, b_.data(), x_.data()), SSCD_BAD_INPUT);
  ASSERT_EQ(make_matrix(), SSCD_OK);
  EXPECT_EQ(sscd_preconditioner_create(matrix_, "rcd", nullptr, &m), SSCD_BAD_INPUT);
  options_.progress = [](void* /*context*/, std::int64_t /*iteration*/, double /*residual*/) { return 1; };
  EXPECT_EQ(sscd_preconditioner_create(matrix_, "multilevel", &options_, &m), SSCD_STOPPED_SHORT);
  values_[1] = -9;
  ASSERT_EQ(make_matrix(), SSCD_OK);
  EXPECT_EQ(sscd_preconditioner_create(matrix_, nullptr, nullptr, &m), SSCD_NOT_SPD);
  EXPECT_EQ(m, nullptr);
  sscd_preconditioner_free(m);
}

}  // namespace
}  // namespace sscd::test
