#include <gtest/gtest.h>
#include <sscd/sscd.h>

#include <array>
#include <cmath>
#include <numeric>
#include <string>
#include <vector>

namespace sscd::test {
namespace {

/// K = diag(1, 2, …, n) and M = 4I, whose modes are half the unit vectors.
class CEigenpairs : public testing::Test {
 protected:
  static constexpr std::size_t n = 300;

  void SetUp() override {
    std::vector<std::int32_t> places(n);
    std::vector<double> ramp(n);
    std::iota(places.begin(), places.end(), 0);
    std::iota(ramp.begin(), ramp.end(), 1);
    sscd_matrix_from_triplets32(n, n, places.data(), places.data(), ramp.data(), 0, &k_);
    sscd_matrix_from_triplets32(n, n, places.data(), places.data(), std::vector(n, 4.0).data(), 0, &m_);
  }
  void TearDown() override {
    sscd_matrix_free(k_);
    sscd_matrix_free(m_);
  }

  sscd_matrix* k_ = nullptr;
  sscd_matrix* m_ = nullptr;
  std::array<double, 3> values_{};
};

TEST_F(CEigenpairs, FindsEitherEnd) {
  std::vector<double> vectors(3 * n);
  std::array<double, 3> residuals{1, 1, 1};
  ASSERT_EQ(sscd_eigenpairs(k_, m_, 3, SSCD_SMALLEST, "lobpcg", nullptr, values_.data(), vectors.data(),
                            residuals.data()),
            SSCD_OK);
  for (std::size_t j = 0; j < 3; ++j) {
    EXPECT_NEAR(values_[j], (j + 1.0) / 4, 1e-12);
    EXPECT_NEAR(std::abs(vectors[j * n + j]), 0.5, 1e-12);
    EXPECT_LE(residuals[j], 1e-8);
  }
  ASSERT_EQ(sscd_eigenpairs(k_, nullptr, 3, SSCD_LARGEST, nullptr, nullptr, values_.data(), nullptr, nullptr),
            SSCD_OK);
  for (std::size_t j = 0; j < 3; ++j) EXPECT_NEAR(values_[j], 298.0 + j, 1e-9);
}

TEST_F(CEigenpairs, GivesNanWhenItIsStopped) {
  sscd_options options = sscd_default_options();
  options.progress = [](void* /*context*/, int64_t /*converged*/, double /*residual*/) { return 1; };
  EXPECT_EQ(sscd_eigenpairs(k_, m_, 3, SSCD_SMALLEST, nullptr, &options, values_.data(), nullptr, nullptr),
            SSCD_STOPPED_SHORT);
  EXPECT_STREQ(sscd_message(), "interrupted");
  EXPECT_TRUE(std::isnan(values_[0]) && std::isnan(values_[2]));
}

TEST_F(CEigenpairs, NamesBadInput) {
  const auto refusal = [&](std::int64_t count, int end, const char* eigensolver, const sscd_options* options,
                           double* values) {
    EXPECT_EQ(sscd_eigenpairs(k_, m_, count, end, eigensolver, options, values, nullptr, nullptr),
              SSCD_BAD_INPUT);
    return std::string(sscd_message());
  };
  sscd_options limited = sscd_default_options();
  limited.time_limit = 1;
  EXPECT_TRUE(refusal(301, 0, nullptr, nullptr, values_.data()).starts_with("count must be from 1 to 300"));
  EXPECT_TRUE(refusal(3, 2, nullptr, nullptr, values_.data()).starts_with("end must be"));
  EXPECT_TRUE(refusal(3, 0, "arpack", nullptr, values_.data()).starts_with("unknown eigensolver"));
  EXPECT_TRUE(refusal(3, 0, nullptr, &limited, values_.data()).starts_with("an eigensolver would ignore"));
  EXPECT_EQ(refusal(3, 0, nullptr, nullptr, nullptr), "values is a null pointer");
}

}  // namespace
}  // namespace sscd::test
