#include "linalg/connected_components.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "common/systems.hpp"
#include "support/parallel.hpp"

namespace sscd::test {
namespace {

// Lowers each label to its neighbours' until nothing changes.
std::vector<detail::Index> least_labels(const detail::Csr& a, double least) {
  std::vector<detail::Index> labels(a.rows);
  std::iota(labels.begin(), labels.end(), 0);
  for (bool changed = true; std::exchange(changed, false);) {
    for (detail::Index i = 0; i < a.rows; ++i) {
      detail::for_row(a, i, [&](detail::Index j, double value) {
        if (std::abs(value) <= least || labels[j] >= labels[i]) return;
        labels[i] = labels[j];
        changed = true;
      });
    }
  }
  return labels;
}

// The thresholds take a random graph from one giant component to none.
TEST(ConnectedComponents, AreNamedByTheirFirstUnknownOnAnyThreads) {
  constexpr std::size_t n = 20000;
  std::mt19937 random(4);  // NOLINT(cert-msc32-c,cert-msc51-cpp): tests are seeded
  Entries entries(n);
  for (std::size_t i = 0; i < n; ++i) entries.add(i, i, 1);
  for (std::size_t edge = 0; edge < 2 * n; ++edge) {
    const std::size_t i = random() % n;
    entries.tie(i, (i + 1 + random() % (n - 1)) % n, static_cast<double>(1 + edge % 10));
  }
  const Matrix matrix = entries.matrix();
  const detail::Csr& a = *detail::MatrixAccess::csr(matrix);
  for (const double least : {0, 5, 7, 9, 100}) {
    const auto expected = least_labels(a, least);
    for (const int threads : {1, 4}) {
      const detail::ThreadScope scope(threads);
      EXPECT_TRUE(std::ranges::equal(detail::component_roots(a, least), expected)) << least;
    }
  }
}

}  // namespace
}  // namespace sscd::test
