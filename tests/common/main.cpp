#include <gtest/gtest.h>

#include "common/teams.hpp"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  sscd::test::FullTeam team;
  return RUN_ALL_TESTS();
}
