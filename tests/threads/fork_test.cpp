// Children of fork(), and threads that cannot be started.

#include <gtest/gtest.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <fstream>
#include <thread>

#include "common/systems.hpp"
#include "linalg/dense_algebra.hpp"
#include "support/buffer.hpp"
#include "support/team.hpp"

namespace sscd::test {
namespace {

// Whether check() returns true in a child, without hanging or ending it.
template <class Check>
bool holds_in_a_child(const Check& check) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(20);
    _exit(check() ? 0 : 1);
  }
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

bool a_team_runs_every_task(int members) {
  std::atomic<int> done = 0;
  detail::run_on_team({2, 50, [&](std::size_t /*task*/) { ++done; }}, members);
  return done == 100;
}

// A sanitizer has locks and threads of its own, which a fork or a limit upsets.
#if defined(__SANITIZE_ADDRESS__)
constexpr bool is_sanitized = true;
#elif defined(__has_feature)
constexpr bool is_sanitized = __has_feature(address_sanitizer) || __has_feature(thread_sanitizer);
#else
constexpr bool is_sanitized = false;
#endif

class Fork : public testing::Test {
  void SetUp() override {
    if (is_sanitized) GTEST_SKIP() << "this build has a sanitizer";
  }
};

TEST_F(Fork, AChildHasThreadsAfterItsParentHad) {
  ASSERT_TRUE(a_team_runs_every_task(3));
  EXPECT_TRUE(holds_in_a_child([] { return a_team_runs_every_task(3); }));
  EXPECT_TRUE(a_team_runs_every_task(3));
}

// The other thread spends nearly all its time under the locks of the page pool and of the BLAS.
TEST_F(Fork, AChildInheritsNoLockFromAnotherThread) {
  Dense ones(40, 40);
  std::ranges::fill(ones.values, 1);
  const auto work = [&] {
    const detail::Buffer<double> pooled(100'000);
    return detail::product(ones, ones)(0, 0) == 40;
  };
  std::atomic<bool> done = false;
  std::thread other([&] {
    while (!done) work();
  });
  int forks = 0;
  while (forks < 200 && holds_in_a_child(work)) ++forks;
  done = true;
  other.join();
  EXPECT_EQ(forks, 200);
}

TEST_F(Fork, ATeamMakesDoWithTheThreadsThatFit) {
  double pages = 0;
  if (!(std::ifstream("/proc/self/statm") >> pages)) GTEST_SKIP() << "this system does not show its mappings";
  for (const double spare_mebibytes : {3, 20}) {
    EXPECT_TRUE(holds_in_a_child([&] {
      const auto bytes = static_cast<rlim_t>(pages * getpagesize() + spare_mebibytes * (1U << 20U));
      const rlimit limit{bytes, bytes};
      return setrlimit(RLIMIT_AS, &limit) == 0 && a_team_runs_every_task(40) && a_team_runs_every_task(40);
    }));
  }
}

}  // namespace
}  // namespace sscd::test
