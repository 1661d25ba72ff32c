// sscd bench.

#include "program/shell.hpp"

namespace sscd::test {
namespace {

using Bench = ShellTest;

TEST_F(Bench, ReportsEachRunBesideTheMachine) {
  put_grid("G.mtx", {12, 12});
  const Finished bench = run("sscd bench G.mtx -k 3 --tau 8 --threads 1 --time-limit 60 --json --plot b.svg");
  ASSERT_TRUE(ends(bench, 0));
  EXPECT_GT(bench.number("machine/0/memory_gb_per_second"), 0);
  const std::vector<std::string> methods{"rcd", "sscd", "msscd", "asscd", "auto"};
  for (std::size_t r = 0; r < methods.size(); ++r) {
    const std::string row = "runs/" + std::to_string(r);
    EXPECT_EQ(bench.json(row + "/method"), methods[r]);
    EXPECT_LE(bench.number(row + "/relative_residual"), 1e-8);
  }
  const double updates =
      bench.number("runs/2/updates_per_second") * bench.number("runs/2/seconds_to_tolerance");
  EXPECT_NEAR(updates, 8 * bench.number("runs/2/iterations"), 1e-3);
  EXPECT_TRUE(contains(text("b.svg"), "Throughput"));
}

TEST_F(Bench, RefusesMoreDirectionsThanRows) { EXPECT_TRUE(ends(run("sscd bench A.mtx -k 3"), 2, "3 rows")); }

}  // namespace
}  // namespace sscd::test
