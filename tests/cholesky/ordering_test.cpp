#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cmath>
#include <csignal>
#include <cstdlib>

#include "cholesky/ordering/ordering.hpp"
#include "cholesky/symbolic/elimination_tree.hpp"
#include "common/checks.hpp"
#include "common/systems.hpp"

namespace sscd::test {
namespace {

using detail::OrderingMethod;

detail::FactorCost cost_by(OrderingMethod method, const Matrix& a) {
  const detail::Csr& csr = *detail::MatrixAccess::csr(a);
  return detail::elimination_tree(csr, detail::find_ordering(csr, method, [] {}).order, [] {}).cost;
}

// A small matrix on which minimum degree leaves enough flops for nested dissection to be tried.
Matrix worth_dissecting() { return gallery::grid({40, 40, 40}); }

void ignore_signal(int /*number*/, siginfo_t* /*info*/, void* /*context*/) {}

// Installs a handler with flags and a mask for a scope, as a host program might.
class HostHandler {
 public:
  explicit HostHandler(int number) : number_(number) {
    struct sigaction action {};
    action.sa_sigaction = ignore_signal;
    action.sa_flags = SA_SIGINFO | SA_RESTART;
    sigemptyset(&action.sa_mask);
    sigaddset(&action.sa_mask, SIGUSR1);
    sigaction(number, &action, &previous_);
    sigaction(number, nullptr, &installed_);
  }
  HostHandler(const HostHandler&) = delete;
  HostHandler& operator=(const HostHandler&) = delete;
  ~HostHandler() { sigaction(number_, &previous_, nullptr); }

  [[nodiscard]] bool is_untouched() const {
    struct sigaction now {};
    sigaction(number_, nullptr, &now);
    return now.sa_sigaction == ignore_signal && now.sa_flags == installed_.sa_flags &&
           sigismember(&now.sa_mask, SIGUSR1) == 1;
  }

 private:
  int number_;
  struct sigaction previous_ {};
  struct sigaction installed_ {};
};

TEST(Ordering, DissectionBeatsMinimumDegreeOnACube) {
  const Matrix cube = gallery::grid({20, 20, 20});
  const auto entry = [](std::size_t, std::size_t, double value) { return value; };
  for (const Matrix& a : {cube, transformed(cube, entry, random_permutation(cube.size(), 1))}) {
    const detail::FactorCost dissection = cost_by(OrderingMethod::nested_dissection, a);
    const detail::FactorCost minimum_degree = cost_by(OrderingMethod::minimum_degree, a);
    EXPECT_LT(dissection.entries, 0.8 * minimum_degree.entries);
    EXPECT_LT(dissection.flops, 0.6 * minimum_degree.flops);
  }
}

// George (1973) has 31/4·n·log₂(side) entries to leading order. The truss has two unknowns at each joint, and
// so four times as many.
TEST(Ordering, DissectionOfASquareStaysWithinGeorgesFill) {
  constexpr std::size_t side = 100;
  const double george = 31.0 / 4 * side * side * std::log2(side);
  EXPECT_LT(cost_by(OrderingMethod::nested_dissection, gallery::grid({side, side})).entries, 0.4 * george);
  EXPECT_LT(cost_by(OrderingMethod::nested_dissection, truss(side, side).matrix).entries, 0.7 * 4 * george);
}

TEST(Ordering, CheapCutsCostLittleFill) {
  const Matrix square = gallery::grid({160, 160});
  const auto entry = [](std::size_t, std::size_t, double value) { return value; };
  for (const Matrix& a :
       {square, transformed(square, entry, random_permutation(square.size(), 1)), neumann(90, 3)}) {
    const double cut = cost_by(OrderingMethod::automatic, a).entries;
    const double uncut = cost_by(OrderingMethod::minimum_degree, a).entries;
    EXPECT_NE(cut, uncut);
    EXPECT_LT(cut, 1.15 * uncut);
  }
}

TEST(Ordering, AGraphWithoutGeometryIsNotCut) {
  const Matrix a = expander(21000, 3);
  EXPECT_EQ(cost_by(OrderingMethod::automatic, a).flops, cost_by(OrderingMethod::minimum_degree, a).flops);
}

TEST(LargeFactor, ADirectSolveByDissectionLeavesTheProcessAlone) {
  const Matrix a = worth_dissecting();
  const Vector b = gallery::random_vector(a.size());
  const HostHandler on_terminate(SIGTERM);
  const HostHandler on_abort(SIGABRT);
  std::srand(7);
  const int first_random = std::rand();
  std::srand(7);

  testing::internal::CaptureStdout();
  testing::internal::CaptureStderr();
  const Solved solved = solve(a, b, {.method = Method::direct});
  EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  EXPECT_EQ(std::rand(), first_random);
  EXPECT_TRUE(on_terminate.is_untouched());
  EXPECT_TRUE(on_abort.is_untouched());
  EXPECT_LT(residual(a, b, solved.x), 1e-8);

  // The report gives the size of the factor, which tells the orderings apart.
  const auto size_by = [&](OrderingMethod method) {
    return fmt::format("{:.3g} entries", cost_by(method, a).entries);
  };
  EXPECT_TRUE(says(solved.report.reason, size_by(OrderingMethod::nested_dissection)));
  EXPECT_FALSE(says(solved.report.reason, size_by(OrderingMethod::minimum_degree)));
}

}  // namespace
}  // namespace sscd::test
