#pragma once

// Teams whose size does not depend on the machine's load, so that tests of threaded code always test it.

#include <random>

#include "support/team.hpp"

namespace sscd::test {

/// Every loop gets all the threads that were asked for, however few the cores.
class FullTeam : public detail::LoopRunner {
 public:
  void run(const detail::Loop& loop, int members) override {
    ++loops_;
    detail::run_on_team(loop, members);
  }
  [[nodiscard]] int loops() const { return loops_; }

 private:
  int loops_ = 0;
};

/// The team has another size for every loop.
class FickleTeam final : public FullTeam {
 public:
  int choose(int limit) override { return 1 + static_cast<int>(random_() % limit); }

 private:
  std::minstd_rand random_{1};  // NOLINT(cert-msc32-c,cert-msc51-cpp): tests are seeded
};

}  // namespace sscd::test
