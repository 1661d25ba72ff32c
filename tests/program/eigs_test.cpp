#include <fmt/format.h>
#include <sscd/io.hpp>

#include <cmath>
#include <numbers>

#include "shell.hpp"

namespace sscd::test {
namespace {

class Eigs : public ShellTest {
 protected:
  // A bar of 300 linear elements, held at both ends.
  void put_bar() const {
    put_grid("K.mtx", {299});
    std::string mass = "%%MatrixMarket matrix coordinate real symmetric\n299 299 597\n1 1 4\n";
    for (int i = 2; i <= 299; ++i) mass += fmt::format("{0} {0} 4\n{0} {1} 1\n", i, i - 1);
    put("M.mtx", mass);
  }
  static double of_bar(std::size_t j) {
    const double cosine = std::cos(std::numbers::pi * static_cast<double>(j) / 300);
    return (1 - cosine) / (2 + cosine);
  }
};

TEST_F(Eigs, PrintsAndWritesTheModesOfABar) {
  put_bar();
  const Finished done = run("sscd eigs K.mtx M.mtx -k 4 -o U.npy --values w.csv");
  ASSERT_TRUE(ends(done, 0));
  const std::vector<std::string> lines = split(done.out, '\n');
  ASSERT_GE(lines.size(), 6);
  EXPECT_TRUE(contains(lines[0], "4 eigenpairs by"));
  const Dense u = read_dense(path("U.npy"), 299);
  const Dense values = read_dense(path("w.csv"), 4);
  ASSERT_EQ(u.columns, 4);
  for (std::size_t j = 0; j < 4; ++j) {
    EXPECT_NEAR(std::stod(lines[j + 2].substr(8)) / of_bar(j + 1), 1, 1e-9);
    EXPECT_LE(std::stod(lines[j + 2].substr(28)), 1e-6);
    EXPECT_NEAR(values(j, 0) / of_bar(j + 1), 1, 1e-9);
    EXPECT_NEAR(u(1, j) / u(0, j), 2 * std::cos(std::numbers::pi * static_cast<double>(j + 1) / 300), 1e-6);
  }
}

TEST_F(Eigs, ReportsTheLargestAsJson) {
  put_bar();
  const Finished done = run("sscd eigs K.mtx M.mtx --largest --json");
  ASSERT_TRUE(ends(done, 0));
  EXPECT_EQ(done.number("k"), 6);
  EXPECT_NEAR(done.number("eigenvalues/5"), of_bar(299), 1e-9);
  EXPECT_LE(done.number("relative_residuals/5"), 1e-6);
  EXPECT_EQ(run("sscd eigs A.mtx --json").number("k"), 3);
}

TEST_F(Eigs, PlotsTheSpectrum) {
  if (run("command -v gnuplot").code != 0) GTEST_SKIP() << "gnuplot is not installed";
  ASSERT_TRUE(ends(run("sscd eigs A.mtx --plot s.svg"), 0));
  EXPECT_TRUE(contains(text("s.svg"), "eigenvalue"));
}

TEST_F(Eigs, NamesABadMassMatrixAndKeepsTheOldFile) {
  put_bar();
  put("U.mtx", "old");
  put("indefinite.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n1\n-0.9\n-0.9\n1\n-0.9\n1\n");
  EXPECT_TRUE(ends(run("sscd eigs A.mtx M.mtx -o U.mtx"), 2, "mass matrix has 299 rows"));
  EXPECT_TRUE(ends(run("sscd eigs A.mtx indefinite.mtx -k 1 -o U.mtx"), 3, "mass matrix"));
  EXPECT_TRUE(ends(run("sscd eigs K.mtx M.mtx -o M.mtx"), 2));
  EXPECT_EQ(text("U.mtx"), "old");
}

}  // namespace
}  // namespace sscd::test
