// The choice of a team's size, on a model of a machine with a clock of its own.

#include "support/team_size.hpp"

#include <gtest/gtest.h>

#include <algorithm>

namespace sscd::test {
namespace {

class ModelMachine final : detail::TeamSize::Sensors {
 public:
  explicit ModelMachine(int count) : cores_(count) {}

  // The time for this many seconds of work, in loops of half a millisecond. Where threads outnumber the free
  // cores, one of them loses its core for 4 ms after every 4 ms.
  double run(double work, int limit = 1000) {
    const double start = now_;
    constexpr double loop_work = 5e-4;
    constexpr double slice = 4e-3;
    for (auto loops = static_cast<int>(work / loop_work); loops > 0; --loops) {
      members = size.choose(limit);
      double stalled = std::exchange(hiccup, 0);
      if (members > std::max(cores_ - busy, 1) && now_ >= next_stall_) {
        stalled += slice;
        next_stall_ = now_ + 2 * slice;
      }
      const double seconds = loop_work / members + stalled;
      now_ += seconds;
      if (members > 1) size.record(members, {seconds, stalled});
    }
    return now_ - start;
  }

  void rest(double seconds) { now_ += seconds; }

  int busy = 0;        // cores that other processes use
  int misreading = 0;  // how many more seem to be busy
  double hiccup = 0;   // a stall in the next loop
  int members = 0;     // in the last loop
  detail::TeamSize size{*this};

 private:
  double seconds() override { return now_; }
  int cores() override { return cores_; }
  int free_cores(int wanted) override { return std::clamp(cores_ - busy - misreading, 1, wanted); }

  int cores_;
  double now_ = 100;
  double next_stall_ = 0;
};

TEST(TeamSize, TakesAllOfAnIdleMachineWithinTheLimit) {
  ModelMachine machine(8);
  EXPECT_NEAR(machine.run(1), 1.0 / 8, 1e-3);
  EXPECT_NEAR(machine.run(1, 3), 1.0 / 3, 1e-3);
  EXPECT_NEAR(machine.run(1), 1.0 / 8, 1e-3);
}

TEST(TeamSize, NeverStallsAShortSolveOnALoadThatItCanSee) {
  for (const int busy : {1, 5, 8, 20}) {
    ModelMachine machine(8);
    machine.busy = busy;
    EXPECT_NEAR(machine.run(0.1), 0.1 / std::max(8 - busy, 1), 1e-3);
  }
}

TEST(TeamSize, LosesLittleToALoadThatArrivesOrIsHidden) {
  for (const int cores : {2, 4, 16}) {
    for (const bool hidden : {false, true}) {
      ModelMachine machine(cores);
      machine.run(0.5);
      machine.busy = cores / 2;
      machine.misreading = hidden ? -machine.busy : 0;
      EXPECT_LT(machine.run(2.0 * machine.busy), 2 * 1.25) << cores << " cores, hidden " << hidden;
    }
  }
}

TEST(TeamSize, GrowsAgainSoonAfterTheLoadHasGone) {
  ModelMachine machine(8);
  machine.busy = 8;
  machine.run(0.1);
  machine.busy = 0;
  machine.run(0.005);
  EXPECT_EQ(machine.members, 8);
}

TEST(TeamSize, TriesCoresThatOnlySeemToBeBusy) {
  ModelMachine machine(4);
  machine.misreading = 4;
  machine.run(3);
  EXPECT_EQ(machine.members, 4);
}

TEST(TeamSize, KeepsAProvenTeamThroughAHiccup) {
  ModelMachine machine(2);
  machine.run(0.1);
  machine.hiccup = 8e-3;
  EXPECT_NEAR(machine.run(0.1), 0.05 + 8e-3, 1e-3);
}

TEST(TeamSize, ForgivesThreadsThatAreSlowToStart) {
  ModelMachine machine(2);
  machine.hiccup = 8e-3;
  EXPECT_NEAR(machine.run(0.1), 0.05 + 8e-3, 1e-3);
}

TEST(TeamSize, LooksAgainAfterARest) {
  ModelMachine machine(8);
  machine.run(0.1);
  machine.busy = 3;
  machine.rest(1);
  EXPECT_EQ(machine.size.choose(8), 5);
}

}  // namespace
}  // namespace sscd::test
