#include <gtest/gtest.h>

#include "common/systems.hpp"
#include "linalg/prepare.hpp"
#include "precondition/deflation/deflation.hpp"

namespace sscd::test {
namespace {

TEST(SpectralCorrection, KernelsAgreeWithPlainLoops) {
  const std::size_t n = 5003;
  const std::size_t k = 13;
  detail::FloatVectors vectors;
  for (std::size_t j = 0; j < k; ++j) {
    const Vector v = gallery::random_vector(n, j + 1);
    vectors.emplace_back(v.begin(), v.end());
  }
  detail::SpectralCorrection directions;
  directions.assign(vectors, Vector(k, 0.25));
  for (const int width : {1, 4, 8}) {
    const Vector r = gallery::random_vector(n * width);
    Vector expected = r;
    for (std::size_t index = 0; index < k * width; ++index) {
      const auto& v = vectors[index / width];
      double along = 0;
      for (std::size_t i = 0; i < n; ++i) along += v[i] * r[i * width + index % width];
      for (std::size_t i = 0; i < n; ++i) expected[i * width + index % width] += 3 * along * v[i];
    }
    Vector p(r.size());
    directions.restrict_and_solve(width, r.data());
    directions.prolong(width, r.data(), {}, p.data());
    EXPECT_LT(distance(p, expected), 1e-5);
  }
}

// If the vectors span the whole space, every eigenvalue moves to 1.
TEST(Deflation, OfEveryDirectionInvertsTheMatrix) {
  const Matrix a = truss(5, 3).matrix;
  Dense identity(a.size(), a.size());
  for (std::size_t i = 0; i < a.size(); ++i) identity(i, i) = 1;
  detail::Deflation m{detail::Ssor(detail::prepare(a))};
  m.add_directions(identity, detail::Deflation::Keep::all);
  ASSERT_EQ(m.size(), a.size());
  const Vector b = gallery::random_vector(a.size());
  Vector x(b.size());
  m.apply(b, x);
  EXPECT_LT(distance(x, dense_solution(a, b)), 1e-4);
}

}  // namespace
}  // namespace sscd::test
