#include "solver/plan.hpp"

#include <gtest/gtest.h>

namespace sscd::detail {
namespace {

// A five-point mesh after some sweeps.
Evidence mesh(double rows, double done, double left) {
  const double work = 14 * rows;
  return {.rows = rows, .entries = 5 * rows, .memory = 8e9, .iteration_work = work, .iterations_done = done,
          .iterations_left = left, .work_spent = done * work};
}

TEST(Plan, KeepsSweepingWhenTheEndIsNear) { EXPECT_EQ(next_move(mesh(1e6, 20, 30)), Move::carry_on); }

TEST(Plan, BuildsLevelsForSlowDiffusionButNotOnFirstSight) {
  EXPECT_EQ(next_move(mesh(1e6, 1, 900)), Move::carry_on);
  EXPECT_EQ(next_move(mesh(1e6, 6, 900)), Move::build_levels);
}

TEST(Plan, MoreRightHandSidesMakeSetUpPaySooner) {
  Evidence e = mesh(1e6, 20, 30);
  e.columns_later = 63;
  e.separator = 1000;
  EXPECT_EQ(next_move(e), Move::build_levels);
  e.iterations_once_learnt = 10;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Plan, LooksAtTheGraphThenAnalysesThenFactors) {
  Evidence e = mesh(1e4, 60, 20000);
  e.positive_share = 0.4;
  EXPECT_EQ(next_move(e), Move::find_separator);
  e.separator = 100;
  EXPECT_EQ(next_move(e), Move::analyse);
  e.factor = {.flops = 2e7, .entries = 3e5};
  EXPECT_EQ(next_move(e), Move::factorise);
  e.factor = FactorCost::unbounded();
  e.work_spent *= 20;
  EXPECT_EQ(next_move(e), Move::build_levels);
}

TEST(Plan, DoesNotAnalyseBehindAHugeSeparator) {
  Evidence e = mesh(1e5, 100, 500);
  e.positive_share = 1;
  e.local = false;
  e.separator = 3e4;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Plan, LeavesLevelsThatDoNotFitOrDoNotHelp) {
  Evidence e = mesh(1e6, 6, 900);
  e.separator = 1e5;
  e.memory = 2e8;
  EXPECT_EQ(next_move(e), Move::carry_on);

  e = mesh(1e6, 500, 5000);
  e.has_levels = true;
  e.sweep_cost = 50 * e.iteration_work;
  e.factor = FactorCost::unbounded();
  EXPECT_EQ(next_move(e), Move::drop_levels);
}

TEST(Plan, TriesAnotherMethodAfterAStall) {
  Evidence e = mesh(1e5, 5000, 0);
  e.stalled = true;
  e.positive_share = 0.4;
  EXPECT_EQ(next_move(e), Move::analyse);
  e.factor = {.flops = 5e8, .entries = 3e6};
  EXPECT_EQ(next_move(e), Move::factorise);
  e.factor = FactorCost::unbounded();
  EXPECT_EQ(next_move(e), Move::build_levels);
  e.sweep_cost = 1e12;
  EXPECT_EQ(next_move(e), Move::carry_on);
}

TEST(Plan, FactorsOnlyTinyMatricesAndFullBandsAtOnce) {
  EXPECT_TRUE(factors_at_once({.rows = 100, .entries = 1e4}, {.flops = 3e5, .entries = 5e3}));
  EXPECT_TRUE(factors_at_once({.rows = 1e6, .entries = 3e6}, {.flops = 4e6, .entries = 2e6}));
  EXPECT_FALSE(factors_at_once({.rows = 1e6, .entries = 1e6}, {.flops = 1e6, .entries = 1e6}));
  EXPECT_FALSE(factors_at_once({.rows = 1e6, .entries = 5e6}, {.flops = 1e12, .entries = 1e9}));
}

}  // namespace
}  // namespace sscd::detail
