#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmath>
#include <csignal>
#include <filesystem>
#include <fstream>
#include <vector>

#include "support/cgroup.hpp"
#include "support/load.hpp"

namespace sscd::test {
namespace {

// A copy of the kernel's files in a temporary folder.
class Cgroup : public testing::Test {
 protected:
  void TearDown() override { std::filesystem::remove_all(root_); }

  void put(const std::string& file, const std::string& text) const {
    std::filesystem::create_directories((root_ / file).parent_path());
    std::ofstream(root_ / file) << text << '\n';
  }
  [[nodiscard]] detail::CgroupLimits limits() const {
    return detail::read_cgroup_limits(root_ / "self", root_);
  }

 private:
  std::filesystem::path root_ =
      std::filesystem::temp_directory_path() / ("sscd-cgroup-" + std::to_string(getpid()));
};

TEST_F(Cgroup, Version2IsBoundByEveryAncestor) {
  put("self", "0::/user.slice/job:7/step");
  put("user.slice/memory.max", "4000000000");
  put("user.slice/cpu.max", "800000 100000");
  put("user.slice/job:7/memory.max", "6000000000");
  put("user.slice/job:7/cpu.max", "125000 50000");
  put("user.slice/job:7/step/memory.max", "max");
  put("user.slice/job:7/step/cpu.max", "max 100000");
  put("user.slice/other/memory.max", "1000");
  EXPECT_EQ(limits().memory, 4e9);
  EXPECT_EQ(limits().cores, 2.5);
}

TEST_F(Cgroup, Version1HasATreeForEachController) {
  put("self", "5:cpuset:/x\n4:memory:/a/b\n3:cpu,cpuacct:/c\n1:name=systemd:/x\n0::/");
  put("memory/memory.limit_in_bytes", "9223372036854771712");
  put("memory/a/memory.limit_in_bytes", "3000000");
  put("memory/a/b/memory.limit_in_bytes", "9223372036854771712");
  for (const std::string group : {"cpu", "cpu/c", "cpu/x"}) put(group + "/cpu.cfs_period_us", "100000");
  put("cpu/cpu.cfs_quota_us", "-1");
  put("cpu/c/cpu.cfs_quota_us", "300000");
  put("cpu/x/cpu.cfs_quota_us", "1000");
  EXPECT_EQ(limits().memory, 3e6);
  EXPECT_EQ(limits().cores, 3);
}

TEST_F(Cgroup, InAContainerTheMountIsTheGroup) {
  put("self", "4:memory:/docker/0123\n0::/../outside");
  put("memory/memory.limit_in_bytes", "5000000");
  put("cpu.max", "50000 100000");
  EXPECT_EQ(limits().memory, 5e6);
  EXPECT_EQ(limits().cores, 0.5);
}

TEST_F(Cgroup, WhatIsMissingOrGarbledSetsNoLimit) {
  EXPECT_TRUE(std::isinf(limits().memory));
  put("self", "0::\nnonsense");
  put("memory.max", "");
  put("cpu.max", "100000");
  EXPECT_TRUE(std::isinf(limits().memory));
  EXPECT_TRUE(std::isinf(limits().cores));
}

TEST(Load, CountsTheHostsCoresInAContainer) {
  const auto file = std::filesystem::temp_directory_path() / ("sscd-interrupts-" + std::to_string(getpid()));
  const auto own_cores = static_cast<int>(sysconf(_SC_NPROCESSORS_ONLN));
  EXPECT_EQ(detail::kernel_cores(file.c_str()), own_cores);
  std::string headings;
  for (int core = 0; core < own_cores + 62; ++core) headings += "       CPU" + std::to_string(core);
  std::ofstream(file) << headings << "\nCAL: 0 0 Function call interrupts on this CPU\n";
  EXPECT_EQ(detail::kernel_cores(file.c_str()), own_cores + 62);
  std::filesystem::remove(file);
}

TEST(Load, NoCoreIsFreeBesideABusyProcessForEach) {
  std::string loads;
  std::getline(std::ifstream("/proc/loadavg"), loads);
  if (loads.empty() || loads.find(" 0/") != std::string::npos)
    GTEST_SKIP() << "this system does not show its load";
  std::vector<pid_t> children(detail::kernel_cores("/proc/interrupts"));
  for (pid_t& child : children) {
    child = fork();
    if (child != 0) continue;
    alarm(10);
    for (volatile bool busy = true; busy;) {
    }
  }
  int fewest = 1000;
  for (int look = 0; look < 1000 && fewest > 1; ++look) fewest = std::min(fewest, detail::free_cores(1000));
  for (const pid_t child : children) {
    if (child > 0 && kill(child, SIGKILL) == 0) waitpid(child, nullptr, 0);
  }
  EXPECT_EQ(fewest, 1);
}

}  // namespace
}  // namespace sscd::test
