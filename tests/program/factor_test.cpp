#include <sscd/factor.hpp>
#include <sscd/io.hpp>

#include <cmath>

#include "shell.hpp"

namespace sscd::test {
namespace {

using FactorCommand = ShellTest;

// A chain of n unknowns has the determinant n + 1, and an inverse with the entries i·(n + 1 − j)/(n + 1) for
// i ≤ j.
TEST_F(FactorCommand, GivesEveryResultForAChain) {
  put_grid("chain.mtx", {3});
  put("ends.txt", "1\n0\n1\n");
  const Finished done = run(
      "sscd factor chain.mtx ends.txt -o x.mtx --variances v.mtx --selected-inverse z.mtx --samples s.npy "
      "--count 5 --seed 2 --json");
  ASSERT_TRUE(ends(done, 0));
  EXPECT_EQ(done.json("status"), "factored");
  EXPECT_NEAR(done.number("logdet"), std::log(4), 1e-14);
  EXPECT_LT(done.number("relative_residual"), 1e-15);
  EXPECT_TRUE(holds("x.mtx", {1, 1, 1}));
  EXPECT_TRUE(holds("v.mtx", {0.75, 1, 0.75}));
  const Matrix z = read_matrix(path("z.mtx"));
  ASSERT_EQ(z.nonzeros(), 7);
  EXPECT_NEAR(z.values()[1], 0.5, 1e-15);
  std::vector<double> samples(15);
  Factor(read_matrix(path("chain.mtx"))).sample(samples, 2);
  EXPECT_EQ(read_dense(path("s.npy"), 3).values, samples);
  EXPECT_TRUE(contains(run("sscd factor chain.mtx").out, "logdet    1.38629436111989\n"));
}

TEST_F(FactorCommand, SolvesTheKktSystemThatSolveRefuses) {
  put("K.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1\n3 3 4\n");
  put("r.txt", "2\n1\n12\n");
  EXPECT_TRUE(ends(run("sscd solve K.mtx r.txt"), 3, "sscd factor --quasi-definite"));
  EXPECT_TRUE(ends(run("sscd factor K.mtx r.txt"), 3, "row 1"));
  const Finished done = run("sscd factor K.mtx r.txt --quasi-definite -o x.mtx --json");
  ASSERT_TRUE(ends(done, 0));
  EXPECT_TRUE(holds("x.mtx", {1, 2, 3}));
  EXPECT_EQ(done.number("inertia/negative"), 1);
  EXPECT_GE(done.number("regularised_pivots"), 1);
  EXPECT_EQ(done.json("logdet"), "null");
  EXPECT_TRUE(ends(run("sscd factor K.mtx --quasi-definite --variances v.mtx"), 2, "regularised"));
  put("signs.txt", "1\n1\n1\n");
  EXPECT_TRUE(ends(run("sscd factor K.mtx --quasi-definite --signs signs.txt"), 3, "not quasi-definite"));
}

TEST_F(FactorCommand, StopsShortWhereThereIsNoSolution) {
  put("K.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 3\n1 1 1\n2 1 1\n3 1 1\n");
  const Finished done = run("sscd factor K.mtx b.mtx --quasi-definite -o x.mtx --json");
  EXPECT_TRUE(ends(done, 1, "singular"));
  EXPECT_EQ(done.json("status"), "stalled");
}

TEST_F(FactorCommand, RefusesMisuseAndLosesNothing) {
  put("v.mtx", "old");
  put("free.mtx", "%%MatrixMarket matrix array real symmetric\n2 2\n0.1\n-0.1\n0.1\n");
  EXPECT_TRUE(ends(run("sscd factor free.mtx --variances v.mtx"), 3, "row 2"));
  EXPECT_TRUE(ends(run("sscd factor A.mtx -o v.mtx"), 2, "needs a right-hand side"));
  EXPECT_TRUE(ends(run("sscd factor A.mtx --count 3 --variances v.mtx"), 2, "need --samples"));
  EXPECT_TRUE(ends(run("sscd factor A.mtx --signs b.mtx"), 2, "needs --quasi-definite"));
  EXPECT_TRUE(ends(run("sscd factor A.mtx --quasi-definite --signs b.mtx"), 2, "1 or -1"));
  EXPECT_TRUE(ends(run("sscd factor A.mtx --variances v.mtx --samples v.mtx"), 2, "same file"));
  EXPECT_EQ(text("v.mtx"), "old");
}

}  // namespace
}  // namespace sscd::test
