#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "linalg/graph.hpp"
#include "linalg/vector.hpp"
#include "precondition/kernels.hpp"
#include "precondition/ssor/eisenstat.hpp"
#include "precondition/ssor/relaxation_factor.hpp"
#include "precondition/ssor/sweeps.hpp"

namespace sscd::test {
namespace {

TEST(Schedule, NoTwoBlocksAreAdjacentWithinAColour) {
  std::size_t threaded = 0;
  for (const Matrix& a : kernel_matrices()) {
    const detail::Csr& csr = *detail::MatrixAccess::csr(a);
    const detail::Schedule schedule = detail::make_schedule(csr);
    threaded += static_cast<std::size_t>(schedule.blocks > 1);
    std::vector<std::size_t> run_of(a.size(), a.size());
    for (std::size_t run = 0; run + 1 < schedule.starts.size(); ++run) {
      for (Index i = schedule.starts[run]; i < schedule.starts[run + 1]; ++i) run_of[schedule.order[i]] = run;
    }
    ASSERT_EQ(std::ranges::count(run_of, a.size()), 0);
    std::size_t conflicts = 0;
    for (Index i = 0; i < csr.rows; ++i) {
      const std::size_t colour = run_of[i] % schedule.colours;
      detail::for_row(csr, i, [&](Index j, double) {
        const bool shared =
            colour == run_of[j] % schedule.colours && colour != detail::Schedule::serial_colour;
        conflicts += static_cast<std::size_t>(shared && run_of[i] != run_of[j]);
      });
    }
    EXPECT_EQ(conflicts, 0);
  }
  EXPECT_EQ(threaded, kernel_matrices().size());
}

TEST(Schedule, GivesALaptopsCoresEqualWorkOnASmallCube) {
  const Matrix a = gallery::grid({44, 44, 44});
  const detail::Schedule schedule = detail::make_schedule(*detail::MatrixAccess::csr(a));
  Index critical_rows = 0;
  for (std::size_t colour = 0; colour < schedule.colours; ++colour) {
    Index longest = 0;
    for (std::size_t block = 0; block < schedule.blocks; ++block)
      longest = std::max(longest, schedule.begin(block, colour + 1) - schedule.begin(block, colour));
    critical_rows += longest;
  }
  EXPECT_LT(6 * critical_rows, a.size());
}

// Along a path, only the one row at each border has both of its neighbours on the same side.
TEST(Schedule, SweepsNeighbouringBlocksInOppositeDirections) {
  const Matrix a = gallery::grid({60000});
  const detail::Schedule schedule = detail::make_schedule(*detail::MatrixAccess::csr(a));
  const auto rank = detail::sweep_ranks(schedule);
  std::size_t turns = 0;
  for (std::size_t i = 1; i + 1 < a.size(); ++i)
    turns += static_cast<std::size_t>((rank[i - 1] < rank[i]) == (rank[i + 1] < rank[i]));
  EXPECT_EQ(schedule.blocks, 8);
  EXPECT_EQ(turns, 7);
}

TEST(Schedule, RestoresLocalityToAShuffledMesh) {
  const Matrix a = shuffled_grid();
  const detail::Csr& csr = *detail::MatrixAccess::csr(a);
  EXPECT_GT(detail::typical_bandwidth(csr), 4000);
  EXPECT_LT(detail::typical_bandwidth(csr, detail::inverse_permutation(detail::make_schedule(csr).order)),
            400);
}

TEST(SplitMatrix, AddsUpToTheScaledMatrixAndIsInvertedBySweeps) {
  for (const Matrix& a : kernel_matrices()) {
    const auto system = detail::prepare(a);
    const auto split_a = split_of(*system);
    const Vector x = gallery::random_vector(a.size());
    Vector sum = x;
    add_plain_product(split_a.lower, false, x, sum);
    add_plain_product(split_a.upper, true, x, sum);
    Vector unscaled(a.size());
    for (std::size_t i = 0; i < a.size(); ++i)
      unscaled[split_a.schedule.order[i]] = x[i] * system->scale[split_a.schedule.order[i]];
    const Vector product = times(a, unscaled);
    Vector expected;
    for (const Index row : split_a.schedule.order) expected.push_back(product[row] * system->scale[row]);
    EXPECT_LT(distance(sum, expected), 1e-14);

    for (const int width : {1, 4, 8}) {
      const Vector block = gallery::random_vector(a.size() * width);
      Vector lower = block;
      Vector upper = block;
      add_plain_product(split_a.lower, false, block, lower, width);
      add_plain_product(split_a.upper, true, block, upper, width);
      detail::solve_lower(split_a, width, lower.data());
      detail::solve_upper(split_a, width, upper.data());
      EXPECT_LT(distance(lower, block), 1e-13);
      EXPECT_LT(distance(upper, block), 1e-13);
    }
  }
}

TEST(Eisenstat, TwoSweepsGiveTheSplitPreconditionedMatrix) {
  detail::Ssor ssor(detail::prepare(gallery::communities(12000, 3)));
  const auto& split_a = ssor.matrix();
  for (const auto& [width, omega] : {std::pair(1, 1.0), {1, 1.7}, {4, 1.3}, {8, 1.0}}) {
    ssor.set_omega(omega);
    Vector v = gallery::random_vector(ssor.system().size() * width);
    detail::EisenstatOperator op(ssor, nullptr, width);
    std::ranges::copy(v, op.residual().begin());
    op.multiply();
    detail::solve_upper(split_a, width, v.data());
    for (double& value : v) value *= 2 - omega;
    Vector expected(v.size());
    detail::axpy(omega, v, expected);
    add_plain_product(split_a.lower, false, v, expected, width);
    add_plain_product(split_a.upper, true, v, expected, width);
    detail::solve_lower(split_a, width, expected.data());
    EXPECT_LT(distance(op.residual(), expected), 1e-13);
  }
}

// The textbook's M = (D + ωL)D⁻¹(D + ωU)/(ω(2 − ω)), with the triangles taken in the order of the sweeps.
TEST(Ssor, InvertsTheTextbookMatrix) {
  const Matrix a = truss(30, 20).matrix;
  const detail::Csr& csr = *detail::MatrixAccess::csr(a);
  const auto d = detail::diagonal(csr);
  detail::Ssor ssor(detail::prepare(a));
  const auto rank = detail::sweep_ranks(ssor.matrix().schedule);
  for (const double omega : {1.0, 1.6}) {
    const auto times_triangle = [&](const Vector& x, bool lower) {
      Vector y(x.size());
      for (Index i = 0; i < csr.rows; ++i) {
        detail::for_row(csr, i, [&](Index j, double value) {
          y[i] += (j == i ? 1 : (rank[j] < rank[i]) == lower ? omega : 0) * value * x[j];
        });
      }
      return y;
    };
    ssor.set_omega(omega);
    const Vector r = gallery::random_vector(a.size());
    Vector z(r.size());
    ssor.apply(r, z);
    Vector half = times_triangle(z, false);
    for (std::size_t i = 0; i < half.size(); ++i) half[i] /= d[i] * omega * (2 - omega);
    EXPECT_LT(distance(times_triangle(half, true), r), 1e-13);
  }
}

TEST(RelaxationFactor, ExceedsOneOnlyWhereConstantsAreSmoothAndTheMeshIsRegular) {
  const auto omega_for = [](const Matrix& a) {
    const auto system = detail::prepare(a);
    return detail::relaxation_factor(*system, split_of(*system));
  };
  const Matrix cube = gallery::grid({24, 24, 24});
  EXPECT_GT(omega_for(cube), 1.4);
  EXPECT_EQ(omega_for(transformed(cube, [](std::size_t, std::size_t, double v) { return std::abs(v); })), 1);
  EXPECT_EQ(
      omega_for(transformed(cube, [](std::size_t i, std::size_t j, double v) { return i == j ? 3 * v : v; })),
      1);
  EXPECT_EQ(omega_for(hubs(12000)), 1);
}

// Flipping the sign of every other unknown leaves the spectrum as it is, but hides the smooth vector.
TEST(RelaxationFactor, SavesIterations) {
  const Matrix cube = gallery::grid({24, 24, 24});
  const Matrix flipped = transformed(cube, [](std::size_t, std::size_t, double v) { return std::abs(v); });
  const Vector b = gallery::random_vector(cube.size());
  const Solved relaxed = solve(cube, b, {.method = Method::sweep});
  EXPECT_LE(residual(cube, b, relaxed.x), 1e-8);
  EXPECT_LT(double(relaxed.report.iterations),
            0.8 * double(solve(flipped, b, {.method = Method::sweep}).report.iterations));
}

}  // namespace
}  // namespace sscd::test
