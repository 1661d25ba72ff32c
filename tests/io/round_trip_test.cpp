// Seeded properties: what is written reads back bit for bit, and large files read alike on any number of
// threads.

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <random>

#include "io/support.hpp"
#include "support/parallel.hpp"

namespace io_test {
namespace {

/// Any finite double at all, or one of the kinds that text could garble.
double awkward_value(std::mt19937_64& random, std::uint64_t kind) {
  constexpr std::array edges{0.0, -0.0, 0x1p-1074, -0x1p-1022, 0x1.fffffffffffffp1023, 1e22, 0x1p53, 0.1};
  if (kind == 0) return edges[random() % edges.size()];
  if (kind == 1) return static_cast<double>(random() % 4);
  if (kind == 2) return static_cast<double>(1000 + random() % 9000) / 1000;
  const auto value = std::bit_cast<double>(random());
  return std::isfinite(value) ? value : 1;
}

bool same_bits(std::span<const double> x, std::span<const double> y) {
  const auto bits = [](double value) { return std::bit_cast<std::uint64_t>(value); };
  return std::ranges::equal(x, y, {}, bits, bits);
}

bool identical(const sscd::Matrix& a, const sscd::Matrix& b) {
  return std::ranges::equal(a.row_offsets(), b.row_offsets()) &&
         std::ranges::equal(a.columns(), b.columns()) && same_bits(a.values(), b.values());
}

sscd::Matrix awkward_matrix(std::mt19937_64& random, std::int32_t n) {
  std::vector<std::int32_t> rows;
  std::vector<std::int32_t> columns;
  std::vector<double> values;
  for (std::int32_t i = 0; i < n; ++i) {
    for (std::int32_t j = i - static_cast<std::int32_t>(random() % 2); j >= 0;
         j -= 1 + static_cast<std::int32_t>(random() % (n / 4 + 1))) {
      rows.push_back(i);
      columns.push_back(j);
      values.push_back(awkward_value(random, random() % 6));
    }
  }
  return sscd::Matrix::from_triplets(n, rows, columns, values, sscd::Triangles::one);
}

TEST(RoundTrip, VectorsInEveryFormat) {
  const Scratch scratch;
  std::mt19937_64 random(2);
  for (int trial = 0; trial < 60; ++trial) {
    sscd::Dense x(trial == 0 ? 25000 : 1 + random() % 5, trial == 0 ? 2 : 1 + random() % 3);
    for (double& value : x.values) value = awkward_value(random, trial % 5 == 0 ? random() % 4 : trial % 4);
    for (const char* name : {"x.mtx", "x.npy", "x.CSV", "x.txt", "x", "x.csv.gz", "x.petsc", "x.petsc64",
                             has_matio ? "x.mat" : "x", has_matio ? "x.mat.xz" : "x"}) {
      sscd::write_dense(scratch / name, x);
      const sscd::Dense back = sscd::read_dense(scratch / name, x.rows);
      EXPECT_EQ(back.columns, x.columns);
      EXPECT_TRUE(same_bits(back.values, x.values)) << name << " in trial " << trial;
      fs::remove(scratch / name);
    }
  }
}

TEST(RoundTrip, MatricesUnderEveryCompression) {
  const Scratch scratch;
  std::mt19937_64 random(3);
  for (const std::int32_t n : {1, 2, 7, 40, 2000}) {
    const sscd::Matrix a = awkward_matrix(random, n);
    for (const char* name :
         {"a.mtx", "a.mtx.gz", "a.mtx.bz2", "a.mtx.xz", "a.mtx.zst", "a.petsc", "a.petsc64.gz"}) {
      sscd::write_matrix(scratch / name, a, "two\nlines, one\r1 1 1");
      EXPECT_EQ(contents(scratch / name).starts_with("%%MatrixMarket"), name == std::string("a.mtx"));
      EXPECT_TRUE(identical(sscd::read_matrix(scratch / name), a)) << name << " of order " << n;
    }
  }
}

TEST(RoundTrip, SparseDirectionsStaySparse) {
  const Scratch scratch;
  sscd::Directions u;
  u.rows = 4;
  u.columns = 3;
  u.offsets = {0, 2, 2, 3};
  u.indices = {0, 3, 1};
  u.values = {0.1, -2, 1e-300};
  sscd::write_directions(scratch / "u.mtx", u);
  const sscd::Directions back = sscd::read_directions(scratch / "u.mtx", 4);
  EXPECT_EQ(back.columns, 3U);
  EXPECT_EQ(back.offsets, u.offsets);
  EXPECT_EQ(back.indices, u.indices);
  EXPECT_EQ(back.values, u.values);

  const sscd::Dense dense = sscd::read_dense(scratch / "u.mtx", 4);
  EXPECT_EQ(dense.values, (std::vector<double>{0.1, 0, 0, -2, 0, 0, 0, 0, 0, 1e-300, 0, 0}));
  sscd::write_directions(scratch / "u.npy", dense);
  EXPECT_FALSE(sscd::read_directions(scratch / "u.npy", 4).sparse());
  EXPECT_EQ(sscd::read_directions(scratch / "u.npy", 4).values, dense.values);
  EXPECT_TRUE(says(outcome([&] { sscd::write_directions(scratch / "u.npy", u); }), "only as Matrix Market"));
  u.indices[1] = 4;
  EXPECT_TRUE(says(outcome([&] { sscd::write_directions(scratch / "u.mtx", u); }), "do not fit"));
}

TEST(LargeFile, IsTheSameOnAnyNumberOfThreadsAndWithAnyLineEnd) {
  const Scratch scratch;
  std::mt19937_64 random(4);
  const sscd::Matrix a = awkward_matrix(random, 15000);
  sscd::write_matrix(scratch / "first.mtx", a);
  const std::string text = contents(scratch / "first.mtx");
  ASSERT_GT(text.size(), 1500000U);  // several blocks
  for (const auto& [threads, ending] : {std::pair{1, "\n"}, {2, "\r\n"}, {3, "\r"}, {8, " \n\n"}}) {
    const sscd::detail::ThreadScope scope(threads);
    std::string changed;
    for (const char c : text) c == '\n' ? changed += ending : changed += c;
    EXPECT_TRUE(identical(sscd::read_matrix(scratch.with("changed.mtx", changed)), a)) << threads;
    sscd::write_matrix(scratch / "again.mtx.gz", a);
    EXPECT_TRUE(identical(sscd::read_matrix(scratch / "again.mtx.gz"), a)) << threads;
  }
}

TEST(LargeFile, ItsFirstFaultIsTheOneReported) {
  constexpr int n = 120000;
  const Scratch scratch;
  const auto fault = [&](int announced, int first_bad) {
    std::string text =
        fmt::format("%%MatrixMarket matrix coordinate real general\r\n{0} {0} {1}\r\n", n, announced);
    for (int i = 1; i <= n; ++i) text += fmt::format("{0} {0} {1}\r\n", i, i < first_bad ? "2.5" : "x");
    const sscd::detail::ThreadScope scope(4);
    return outcome([&] { sscd::read_matrix(scratch.with("a.mtx", text)); });
  };
  EXPECT_TRUE(says(fault(n, 70001), "line 70003: \"x\" is not a number"));
  EXPECT_TRUE(says(fault(100000, n + 1), "line 100003: there are more entries"));
}

TEST(DamagedGzip, IsRefusedOrReadCorrectly) {
  const Scratch scratch;
  std::mt19937_64 random(5);
  const sscd::Matrix a = awkward_matrix(random, 6);
  sscd::write_matrix(scratch / "a.mtx.gz", a);
  const std::string bytes = contents(scratch / "a.mtx.gz");
  for (std::size_t i = 0; i < bytes.size(); ++i) {
    EXPECT_NE(
        outcome([&] { sscd::read_matrix(scratch.with("cut" + std::to_string(i), bytes.substr(0, i))); }),
        "accepted")
        << i;
    std::string changed = bytes;
    changed[i] = static_cast<char>(changed[i] ^ (1 << random() % 8));
    outcome([&] {
      EXPECT_TRUE(identical(sscd::read_matrix(scratch.with("changed" + std::to_string(i), changed)), a)) << i;
    });
  }
}

}  // namespace
}  // namespace io_test
