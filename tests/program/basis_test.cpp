#include <sscd/io.hpp>

#include <cmath>
#include <numbers>

#include "shell.hpp"

namespace sscd::test {
namespace {

using Basis = ShellTest;

TEST_F(Basis, WritesTheSinesOfAChain) {
  put_grid("chain.mtx", {299});
  // The diagonal is 2, so scaled vectors have the norm 1/√2.
  for (const auto& [flag, amplitude] :
       {std::pair{"", 1 / std::sqrt(300.0)}, {"--no-scale", std::sqrt(2 / 300.0)}}) {
    const Finished done = run(std::string("sscd basis chain.mtx -k 3 --tol 1e-8 -o U.npy --json ") + flag);
    ASSERT_TRUE(ends(done, 0));
    EXPECT_EQ(done.json("status"), "converged");
    const Dense u = read_dense(path("U.npy"), 299);
    ASSERT_EQ(u.columns, 3);
    for (std::size_t j = 0; j < 3; ++j) {
      for (std::size_t i = 0; i < 299; ++i) {
        const double sine =
            amplitude * std::sin(std::numbers::pi * static_cast<double>((i + 1) * (j + 1)) / 300);
        ASSERT_NEAR(u(i, j), u(0, j) > 0 ? sine : -sine, 1e-7);
      }
    }
  }
}

TEST_F(Basis, FeedsEveryMethodThatTakesSpectralDirections) {
  put_grid("grid.mtx", {16, 16});
  ASSERT_TRUE(ends(run("sscd basis grid.mtx -k 6 --eigensolver lobpcg -o - > U.mtx"), 0));
  for (const std::string method : {"sscd", "msscd", "sweep"}) {
    const Finished done = run("sscd solve grid.mtx --directions U.mtx --json --method " + method);
    ASSERT_TRUE(ends(done, 0));
    EXPECT_GE(done.number("k"), 5) << method;
  }
}

TEST_F(Basis, KeepsTheOldFileWhenItFails) {
  put("U.mtx", "old");
  put("indefinite.mtx", "%%MatrixMarket matrix array real symmetric\n3 3\n1\n-0.9\n-0.9\n1\n-0.9\n1\n");
  EXPECT_TRUE(ends(run("sscd basis A.mtx -k 4 -o U.mtx"), 2, "from 1 to 3"));
  EXPECT_TRUE(ends(run("sscd basis indefinite.mtx -k 1 -o U.mtx"), 3, "indefinite"));
  EXPECT_TRUE(ends(run("sscd basis A.mtx -k 1 -o A.mtx"), 2));
  EXPECT_EQ(text("U.mtx"), "old");
}

}  // namespace
}  // namespace sscd::test
