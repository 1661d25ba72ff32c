// The threads that the program starts, whichever build of the BLAS it finds.

#include "shell.hpp"

namespace sscd::test {
namespace {

using ProgramThreads = ShellTest;

TEST_F(ProgramThreads, FollowTheAffinityMaskByDefault) {
  if (run("taskset -c 0 true").code != 0) GTEST_SKIP() << "taskset cannot bind to core 0";
  const std::string on_one_core = "env -u OMP_NUM_THREADS taskset -c 0 ";
  EXPECT_EQ(run(on_one_core + "sscd solve A.mtx b.mtx --json").json("threads"), "1");
  EXPECT_TRUE(contains(run(on_one_core + "sscd --version").out, "threads: 1\n"));
  EXPECT_EQ(run(on_one_core + "sscd solve A.mtx b.mtx --json --threads 3").json("threads"), "3");
  EXPECT_EQ(run(on_one_core + "env OMP_NUM_THREADS=3 sscd solve A.mtx b.mtx --json").json("threads"), "3");
}

// The program blocks on its output, which is a pipe, after all its work is done.
TEST_F(ProgramThreads, AreOneIfOneIsAskedFor) {
  if (!std::filesystem::exists("/proc/self/task")) GTEST_SKIP() << "this system does not list threads";
  put_grid("G.mtx", {20, 20, 20});
  const Finished counted =
      run("mkfifo x; sscd solve G.mtx --method sweep -k 20 --threads 1 -o - >x & "
          "{ read -r; ls /proc/$!/task | wc -l; cat >/dev/null; } <x; wait $!");
  EXPECT_TRUE(ends(counted, 0));
  EXPECT_EQ(counted.out, "1\n");
}

TEST_F(ProgramThreads, ChangeNoBitOfADeflatedSolve) {
  put_grid("G.mtx", {20, 20, 20});
  EXPECT_TRUE(ends(
      run("for t in 1 2; do OMP_NUM_THREADS=$t sscd solve G.mtx --method sweep -k 20 -o x$t.mtx; done"), 0));
  EXPECT_TRUE(text("x1.mtx") == text("x2.mtx"));
}

}  // namespace
}  // namespace sscd::test
