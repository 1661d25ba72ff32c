#include "simulation.hpp"

#include <gtest/gtest.h>

namespace sscd::test {
namespace {

double simulated(const bench::Stretch& stretch, const std::vector<double>& speeds,
                 bench::Overheads overheads = {}) {
  return bench::simulate({&stretch, 1}, speeds, overheads);
}

TEST(Simulation, FollowsAmdahlsLaw) {
  const bench::Stretch stretch{10, 64, std::vector(64, 1.0)};
  for (const std::size_t cores : {1, 2, 8, 16})
    EXPECT_EQ(simulated(stretch, std::vector(cores, 1.0)), 10 + 64 / static_cast<double>(cores));
}

TEST(Simulation, LetsFastCoresRelieveSlowOnes) {
  EXPECT_EQ(simulated({0, 12, std::vector(12, 1.0)}, {1, 0.5}), 8);
  EXPECT_EQ(simulated({0, 2, {1, 1}}, {1, 0.5}), 2);
}

TEST(Simulation, WaitsForTheLongestTaskOfEachPhase) {
  const bench::Stretch stretch{0, 2, {5, 1, 1, 3, 2, 2}};
  EXPECT_EQ(simulated(stretch, {1, 1, 1, 1}), 5 + 3 + 2);
  EXPECT_EQ(simulated(stretch, {1, 1, 1, 1}, {.loop = 100, .phase = 10}), 5 + 3 + 2 + 2 * (100 + 2 * 10));
}

}  // namespace
}  // namespace sscd::test
