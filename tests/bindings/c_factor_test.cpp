#include <gtest/gtest.h>
#include <sscd/sscd.h>

#include <array>
#include <cmath>
#include <utility>
#include <vector>

#include "common/checks.hpp"

namespace sscd::test {
namespace {

/// [4 2; 2 c], which for c = 10 is LLᵀ with L = [2 0; 1 3].
class CFactor : public testing::Test {
 protected:
  using Pair = std::array<double, 2>;

  void TearDown() override {
    sscd_factor_free(factor_);
    sscd_matrix_free(matrix_);
  }

  const sscd_matrix* matrix(double c) {
    sscd_matrix_free(matrix_);
    const std::array<std::int32_t, 3> rows{0, 1, 1};
    const std::array<std::int32_t, 3> columns{0, 0, 1};
    const std::array<double, 3> values{4, 2, c};
    sscd_matrix_from_triplets32(2, 3, rows.data(), columns.data(), values.data(), SSCD_ONE_TRIANGLE,
                                &matrix_);
    return matrix_;
  }

  static void expect_pair(const double* values, double first, double second) {
    EXPECT_NEAR(values[0], first, 1e-14);
    EXPECT_NEAR(values[1], second, 1e-14);
  }

  sscd_matrix* matrix_ = nullptr;
  sscd_factor* factor_ = nullptr;
  Pair x_{};
  double logdet_ = 0;
};

TEST_F(CFactor, GivesEveryResult) {
  ASSERT_EQ(sscd_factor_create(matrix(10), nullptr, &factor_), SSCD_OK);
  EXPECT_EQ(sscd_factor_solve(factor_, 1, Pair{8, 22}.data(), x_.data()), SSCD_OK);
  expect_pair(x_.data(), 1, 2);
  EXPECT_EQ(sscd_factor_solve_l(factor_, 1, Pair{2, 7}.data(), x_.data()), SSCD_OK);
  expect_pair(x_.data(), 1, 2);
  EXPECT_EQ(sscd_factor_solve_lt(factor_, 1, Pair{4, 6}.data(), x_.data()), SSCD_OK);
  expect_pair(x_.data(), 1, 2);
  EXPECT_EQ(sscd_factor_logdet(factor_, &logdet_), SSCD_OK);
  EXPECT_NEAR(logdet_, std::log(36), 1e-14);
  EXPECT_EQ(sscd_factor_inverse_diagonal(factor_, x_.data()), SSCD_OK);
  expect_pair(x_.data(), 10.0 / 36, 4.0 / 36);
  std::array<std::int32_t, 2> order{7, 7};
  EXPECT_EQ(sscd_factor_permutation(factor_, order.data()), SSCD_OK);
  EXPECT_EQ(order, (std::array{0, 1}));

  sscd_columns columns{};
  ASSERT_EQ(sscd_factor_l(factor_, &columns), SSCD_OK);
  EXPECT_EQ(std::vector(columns.offsets, columns.offsets + 3), (std::vector<std::int64_t>{0, 2, 3}));
  EXPECT_EQ(std::vector(columns.rows, columns.rows + 3), (std::vector{0, 1, 1}));
  expect_pair(columns.values + 1, 1, 3);
  sscd_columns_free(&columns);
  ASSERT_EQ(sscd_factor_selected_inverse(factor_, &columns), SSCD_OK);
  expect_pair(columns.values + 2, -2.0 / 36, 4.0 / 36);
  sscd_columns_free(&columns);

  std::array<double, 6> samples{};
  EXPECT_EQ(sscd_factor_sample(factor_, 3, 9, 0, samples.data()), SSCD_OK);
  EXPECT_EQ(sscd_factor_sample(factor_, 1, 9, 2, x_.data()), SSCD_OK);
  EXPECT_EQ(x_, (Pair{samples[4], samples[5]}));
}

TEST_F(CFactor, TakesAQuasiDefiniteMatrix) {
  EXPECT_EQ(sscd_factor_create(matrix(-8), nullptr, &factor_), SSCD_NOT_SPD);
  EXPECT_EQ(factor_, nullptr);
  std::array<std::int32_t, 2> signs{1, 1};
  EXPECT_EQ(sscd_factor_create_quasi_definite(matrix_, signs.data(), nullptr, &factor_), SSCD_NOT_SPD);
  ASSERT_EQ(sscd_factor_create_quasi_definite(matrix_, nullptr, nullptr, &factor_), SSCD_OK);
  EXPECT_EQ(sscd_factor_solve(factor_, 1, Pair{8, -14}.data(), x_.data()), SSCD_OK);
  expect_pair(x_.data(), 1, 2);
  std::int64_t positive = 0;
  std::int64_t negative = 0;
  EXPECT_EQ(sscd_factor_inertia(factor_, &positive, &negative), SSCD_OK);
  EXPECT_TRUE(positive == 1 && negative == 1);
  EXPECT_EQ(sscd_factor_d(factor_, signs.data()), SSCD_OK);
  EXPECT_EQ(signs, (std::array{1, -1}));
  EXPECT_EQ(sscd_factor_regularisation(factor_, x_.data()), SSCD_OK);
  EXPECT_EQ(x_, Pair{});
  ASSERT_EQ(sscd_factor_update(factor_, matrix(1)), SSCD_OK);
  EXPECT_EQ(sscd_factor_solve(factor_, 1, Pair{0, 1}.data(), x_.data()), SSCD_STOPPED_SHORT);
  EXPECT_TRUE(says(sscd_message(), "singular"));
}

TEST_F(CFactor, TurnsEveryFailureIntoACode) {
  sscd_options options = sscd_default_options();
  options.progress = [](void* /*context*/, std::int64_t /*iteration*/, double /*residual*/) { return 1; };
  EXPECT_EQ(sscd_factor_create(matrix(10), &options, &factor_), SSCD_STOPPED_SHORT);
  options.time_limit = 1;
  EXPECT_EQ(sscd_factor_create(matrix_, &options, &factor_), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_factor_logdet(nullptr, &logdet_), SSCD_BAD_INPUT);
  ASSERT_EQ(sscd_factor_create(matrix_, nullptr, &factor_), SSCD_OK);
  EXPECT_EQ(sscd_factor_solve(factor_, 0, x_.data(), x_.data()), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_factor_inverse_diagonal(factor_, nullptr), SSCD_BAD_INPUT);
  EXPECT_EQ(sscd_factor_update(factor_, matrix(0.5)), SSCD_NOT_SPD);
  EXPECT_TRUE(says(sscd_message(), "row 2"));
  sscd_columns columns{.values = &logdet_};
  EXPECT_EQ(sscd_factor_l(factor_, &columns), SSCD_BAD_INPUT);
  EXPECT_EQ(columns.values, nullptr);
  EXPECT_EQ(sscd_factor_update(factor_, matrix(2)), SSCD_OK);
  EXPECT_EQ(sscd_factor_logdet(factor_, &logdet_), SSCD_OK);
  EXPECT_NEAR(logdet_, std::log(4), 1e-14);
}

}  // namespace
}  // namespace sscd::test
