#include "solver/auto/policy.hpp"

#include <gtest/gtest.h>

#include <cmath>

#include "common/systems.hpp"
#include "linalg/prepare.hpp"
#include "solver/auto/cost_model.hpp"
#include "solver/auto/patch.hpp"

namespace sscd::detail {
namespace {

// A five-point mesh after some iterations with SSOR.
Evidence mesh(double rows, double done, double left) {
  const double work = 14 * rows;
  return {.rows = rows,
          .entries = 5 * rows,
          .memory = 8e9,
          .iteration_work = work,
          .iterations_done = done,
          .iterations_left = left,
          .work_spent = done * work,
          .iterations_on_patch = never,
          .nodes = Nodes{}};
}

TEST(Policy, KeepsToSsorWhenTheEndIsNear) { EXPECT_EQ(next_move(mesh(1e6, 20, 30)), Move::carry_on); }

TEST(Policy, BuildsMultigridForSlowDiffusionButNotOnFirstSight) {
  EXPECT_EQ(next_move(mesh(1e6, 1, 900)), Move::carry_on);
  EXPECT_EQ(next_move(mesh(1e6, 6, 900)), Move::build_multigrid);
}

TEST(Policy, MoreRightHandSidesMakeSetUpPaySooner) {
  Evidence e = mesh(1e6, 20, 60);
  EXPECT_EQ(next_move(e), Move::carry_on);
  e.columns_later = 63;
  e.separator = 1e4;
  EXPECT_EQ(next_move(e), Move::build_multigrid);
  e.iterations_if_deflated = 10;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Policy, KeepsADeflationThatHasShortenedTheRuns) {
  Evidence e = mesh(1e5, 6, 34);
  e.separator = 3e4;
  e.columns_now = 8;
  e.columns_later = 55;
  e.work_spent *= 20;
  EXPECT_EQ(next_move(e), Move::build_multigrid);
  e.longest_run = 150;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Policy, ExpectsLessOfMultigridWhenUnknownsComeInNodes) {
  Evidence e = mesh(2e4, 12, 900);
  e.separator = 140;
  e.nodes.reset();
  EXPECT_EQ(next_move(e), Move::find_nodes);
  e.nodes = {1};
  EXPECT_EQ(next_move(e), Move::build_multigrid);
  e.nodes = {2};
  EXPECT_EQ(next_move(e), Move::analyse);
}

TEST(Policy, AnalysesATreeHoweverWideItsFronts) {
  Evidence e = mesh(2e5, 12, 900);
  e.local = false;
  e.separator = 2e4;
  EXPECT_EQ(next_move(e), Move::build_multigrid);
  e.entries = 3 * e.rows - 2;
  EXPECT_EQ(next_move(e), Move::analyse);
}

TEST(Policy, OpensWithMultigridOnALargeSolidButFactorsAThinOne) {
  Evidence e{
      .rows = 3e5, .entries = 1.3e7, .memory = 8e9, .patch = {{.is_hard = true, .positive_share = 0.4}}};
  EXPECT_EQ(opening_move(e), Move::find_nodes);
  e.nodes = {3, true};
  e.separator = 6000;
  EXPECT_EQ(opening_move(e), Move::build_multigrid);
  e.patch->is_hard = false;
  EXPECT_EQ(opening_move(e), Move::carry_on);
  e.patch->has_zero_sums = true;
  EXPECT_EQ(opening_move(e), Move::build_multigrid);
  e.separator = 60;
  EXPECT_EQ(opening_move(e), Move::analyse);
}

TEST(Policy, OpensWithMultigridOnSlowDiffusionUnlessItIsSmall) {
  for (const double rows : {1e4, 1e6}) {
    Evidence e = mesh(rows, 0, 0);
    e.patch = {.is_hard = true};
    e.separator = std::sqrt(rows);
    e.factor = FactorCost::unbounded();
    EXPECT_EQ(opening_move(e), rows > 1e4 ? Move::build_multigrid : Move::carry_on);
  }
}

TEST(Policy, NeverStaysWithSlowSweepsBecauseTheOtherTwoAreClose) {
  for (const bool local : {true, false}) {
    for (const double per_row : {3.0, 3.5, 5.0, 15.0}) {
      for (int step = 0; step < 100; ++step) {
        Evidence e = mesh(1e5, 100, 5000);
        e.local = local;
        e.entries = per_row * e.rows;
        e.separator = std::pow(1.1, step);
        EXPECT_NE(next_move(e), Move::carry_on) << local << ' ' << per_row << ' ' << step;
      }
    }
  }
}

TEST(Policy, AnalysesOnceTheIterationsHaveCostAsMuchWhateverTheFactorsForecast) {
  Evidence e = mesh(1e5, 1000, 1e6);
  e.ssor_cost = 1e12;  // multigrid has been tried
  e.memory = 1e3;      // and no estimate of the factor promises anything
  e.separator = 300;
  const double price = cost_of_analysis(e);
  e.work_spent = 0.9 * price;
  EXPECT_EQ(next_move(e), Move::carry_on);
  e.work_spent = 1.1 * price;
  EXPECT_EQ(next_move(e), Move::analyse);
  // An end that seems near puts it off, but not for ever.
  e.iterations_left = price / e.iteration_work;
  EXPECT_EQ(next_move(e), Move::carry_on);
  e.work_spent = 3.1 * price;
  EXPECT_EQ(next_move(e), Move::analyse);
}

TEST(Policy, TriesMultigridThatPromisesLittleOnlyIfItIsCheap) {
  Evidence e = mesh(1e6, 4, 5000);
  e.positive_share = 0.4;
  e.separator = 5e4;
  EXPECT_EQ(next_move(e), Move::build_multigrid);
  e.iterations_left = 300;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Policy, AsksAPatchWhetherMultigridSuitsManyPositiveEntries) {
  Evidence e{.rows = 1.5e5,
             .entries = 6e6,
             .memory = 8e9,
             .patch = {{.is_hard = true, .positive_share = 0.3}},
             .nodes = Nodes{}};
  EXPECT_EQ(opening_move(e), Move::find_separator);
  e.separator = 1200;
  EXPECT_EQ(opening_move(e), Move::try_multigrid_on_patch);
  e.iterations_on_patch = 14;
  EXPECT_EQ(opening_move(e), Move::build_multigrid);
  e.iterations_on_patch = never;
  EXPECT_EQ(opening_move(e), Move::analyse);

  EXPECT_LE(multigrid_iterations_on_patch(*prepare(gallery::grid({100, 100}))).value_or(99), 14);
  EXPECT_FALSE(multigrid_iterations_on_patch(*prepare(test::beam(5000))));
  EXPECT_FALSE(
      multigrid_iterations_on_patch(*prepare(test::with_diagonal_shift(gallery::grid({100, 100}), -1))));
}

TEST(Policy, LooksAtTheGraphThenAnalysesThenFactors) {
  Evidence e = mesh(4e4, 60, 20000);
  e.positive_share = 0.4;
  EXPECT_EQ(next_move(e), Move::find_separator);
  e.separator = 200;
  EXPECT_EQ(next_move(e), Move::analyse);
  e.factor = {.flops = 2e8, .entries = 1.5e6};
  EXPECT_EQ(next_move(e), Move::factorise);
  e.factor = FactorCost::unbounded();
  e.work_spent *= 20;
  EXPECT_EQ(next_move(e), Move::build_multigrid);
}

TEST(Policy, OpensWithTheFactorOnlyIfAPatchIsHardAndMultigridDearer) {
  Evidence e = mesh(1e5, 0, 0);
  EXPECT_EQ(opening_move(e), Move::examine_patch);
  e.patch = {.is_hard = false, .positive_share = 0.4};
  EXPECT_EQ(opening_move(e), Move::carry_on);
  e.patch->is_hard = true;
  EXPECT_EQ(opening_move(e), Move::find_separator);
  e.separator = 1e4;
  EXPECT_EQ(opening_move(e), Move::carry_on);
  e.separator = 300;
  EXPECT_EQ(opening_move(e), Move::analyse);
  e.factor = {.flops = 5e8, .entries = 3e6};
  EXPECT_EQ(opening_move(e), Move::factorise);
  e.factor.reset();
  e.patch->positive_share = 0;
  EXPECT_EQ(opening_move(e), Move::build_multigrid);
}

TEST(Policy, SweepsSmallDiffusionOnAMeshButNotOnATree) {
  Evidence e = mesh(1000, 0, 0);
  e.patch = {.is_hard = true};
  EXPECT_EQ(opening_move(e), Move::carry_on);
  e.entries = 3.5 * e.rows;
  EXPECT_EQ(opening_move(e), Move::analyse);
}

TEST(Policy, APatchIsHardOnlyWithASmallEigenvalue) {
  const auto patch_of = [](const Matrix& a) { return examine_patch(*prepare(a)); };
  const Matrix grid = gallery::grid({100, 100});
  EXPECT_TRUE(patch_of(gallery::grid({5000})).is_hard);
  EXPECT_NEAR(patch_of(grid).positive_share, 0, 1e-12);
  EXPECT_FALSE(patch_of(test::with_diagonal_shift(grid, 0.1)).is_hard);
  EXPECT_TRUE(patch_of(test::with_diagonal_shift(grid, -1)).is_hard);
  EXPECT_TRUE(patch_of(test::beam(5000)).is_hard);
  EXPECT_NEAR(patch_of(test::beam(5000)).positive_share, 0.2, 1e-3);
}

TEST(Policy, DoesNotAnalyseBehindAHugeSeparator) {
  Evidence e = mesh(1e5, 100, 500);
  e.positive_share = 1;
  e.local = false;
  e.separator = 3e4;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Policy, LooksAtTheGraphBeforeALongWaitEarnsAnAnalysis) {
  Evidence e = mesh(1e5, 100, 600);
  e.ssor_cost = 1e12;  // multigrid has been tried
  e.memory = 1e3;      // and no estimate of the factor promises anything
  e.work_spent = 2 * cost_of_analysis(e);
  EXPECT_EQ(next_move(e), Move::find_separator);
  e.separator = 3e4;
  EXPECT_EQ(next_move(e), Move::carry_on);
  e.separator = 300;
  EXPECT_EQ(next_move(e), Move::analyse);
}

TEST(Policy, LeavesMultigridThatDoesNotFitOrDoesNotHelp) {
  Evidence e = mesh(1e6, 6, 900);
  e.separator = 1e5;
  e.memory = 2e8;
  EXPECT_EQ(next_move(e), Move::carry_on);

  e = mesh(1e6, 500, 5000);
  e.has_multigrid = true;
  e.ssor_cost = 50 * e.iteration_work;
  e.factor = FactorCost::unbounded();
  EXPECT_EQ(next_move(e), Move::drop_multigrid);
}

TEST(Policy, TriesAnotherMethodAfterAStall) {
  Evidence e = mesh(1e5, 5000, 0);
  e.stalled = true;
  e.positive_share = 0.4;
  EXPECT_EQ(next_move(e), Move::analyse);
  e.factor = {.flops = 5e8, .entries = 3e6};
  EXPECT_EQ(next_move(e), Move::factorise);
  e.factor = FactorCost::unbounded();
  EXPECT_EQ(next_move(e), Move::build_multigrid);
  e.ssor_cost = 1e12;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Policy, JudgesAFactorByTheMemoryInTheEvidence) {
  Evidence e = mesh(4e4, 60, 20000);
  e.positive_share = 0.4;
  e.factor = {.flops = 2e8, .entries = 1.5e6};
  EXPECT_EQ(next_move(e), Move::factorise);
  e.memory = 1.2e7;  // enough in single precision
  EXPECT_EQ(next_move(e), Move::factorise);
  e.memory = 5e6;
  EXPECT_NE(next_move(e), Move::factorise);
}

TEST(Policy, FactorsOnlyTinyMatricesAndFullBandsAtOnce) {
  EXPECT_TRUE(factors_at_once({.rows = 100, .entries = 1e4}, {.flops = 3e5, .entries = 5e3}));
  EXPECT_TRUE(factors_at_once({.rows = 1e6, .entries = 3e6, .memory = 8e9}, {.flops = 4e6, .entries = 2e6}));
  EXPECT_FALSE(factors_at_once({.rows = 1e6, .entries = 1e6, .memory = 8e9}, {.flops = 1e6, .entries = 1e6}));
  EXPECT_FALSE(
      factors_at_once({.rows = 1e6, .entries = 5e6, .memory = 8e9}, {.flops = 1e12, .entries = 1e9}));
}

}  // namespace
}  // namespace sscd::detail
