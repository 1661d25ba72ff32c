#include "support/team.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <chrono>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "support/parallel.hpp"

namespace sscd::test {
namespace {

TEST(Team, RunsEachTaskOnceAndAfterThePhaseBefore) {
  for (const int members : {2, 3, 7, 40}) {
    for (const std::size_t count : {1, 2, 5, 64}) {
      constexpr std::size_t phases = 6;
      std::vector<std::size_t> values(phases * count);
      // Each task adds up all of the phase before, so that phase p holds count^p.
      const auto task = [&](std::size_t t) {
        for (std::size_t i = 0; i < count; ++i)
          values[t] += t < count ? 1 : values[(t / count - 1) * count + i];
      };
      detail::run_on_team({phases, count, task}, members);
      std::size_t power = 1;
      for (std::size_t t = 0; t < values.size(); ++t) {
        if (t % count == 0) power *= count;
        ASSERT_EQ(values[t], power) << members << " members, task " << t << " of " << count;
      }
    }
  }
}

// The first task of a share waits for all the others, so a fixed division of the work would never end.
TEST(Team, TakesOverTheShareOfAMemberThatIsHeldUp) {
  for (const std::size_t slow : {0, 10}) {
    std::atomic<int> done = 0;
    const auto task = [&](std::size_t t) {
      while (t == slow && done < 19) std::this_thread::yield();
      ++done;
    };
    detail::run_on_team({1, 20, task}, 2);
    EXPECT_EQ(done, 20);
  }
}

TEST(Team, CountsAMemberThatIsNotRunningAsAStall) {
  const auto task = [](std::size_t t) {
    if (t == 1) std::this_thread::sleep_for(std::chrono::milliseconds(100));
  };
  const detail::LoopTime time = detail::run_on_team({2, 2, task}, 2);
  EXPECT_GT(time.stalled, 0.05);
  EXPECT_LE(time.stalled, time.seconds);
}

TEST(Team, PassesOnTheExceptionThatOneThreadWouldMeet) {
  const auto task = [](std::size_t t) {
    if (t >= 13) throw std::runtime_error(std::to_string(t));
  };
  try {
    detail::run_on_team({1, 40, task}, 4);
    FAIL();
  } catch (const std::runtime_error& error) {
    EXPECT_STREQ(error.what(), "13");
  }
}

TEST(Team, RunsALoopWithinATaskOnThatTasksThread) {
  const detail::ThreadScope scope(3);
  std::atomic<int> at_home = 0;
  const auto outer = [&](std::size_t /*task*/) {
    const auto home = std::this_thread::get_id();
    detail::run_loop(
        {1, 4, [&](std::size_t) { at_home += static_cast<int>(std::this_thread::get_id() == home); }}, true);
  };
  detail::run_loop({1, 6, outer}, true);
  EXPECT_EQ(at_home, 24);
}

}  // namespace
}  // namespace sscd::test
