// Multigrid on solids in any numbering, and on meshes with hinges, slivers or long rows.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <random>

#include "common/checks.hpp"
#include "common/solids.hpp"
#include "linalg/prepare.hpp"
#include "precondition/amg/nodes/find_nodes.hpp"

namespace sscd::test {
namespace {

double multigrid_iterations(const Matrix& a, Options options = {}) {
  options.method = Method::multilevel;
  const Vector b = times(a, gallery::random_vector(a.size()));
  const auto [report, x] = solve(a, b, options);
  EXPECT_TRUE(report.converged()) << report.message;
  EXPECT_LE(residual(a, b, x), 1e-8);
  return static_cast<double>(report.iterations);
}

enum class Numbering { by_node, by_component, shuffled };

// The solid's unknowns in this numbering. With rollers, its face y = 0 has lost its y displacements.
std::vector<std::size_t> unknowns_of(const Lattice& solid, Numbering numbering, bool has_rollers) {
  const std::size_t d = solid.coordinates.columns;
  std::vector<std::size_t> unknowns(solid.matrix.size());
  std::iota(unknowns.begin(), unknowns.end(), 0);
  if (numbering == Numbering::shuffled) unknowns = random_permutation(unknowns.size(), 4);
  if (numbering == Numbering::by_component)
    std::ranges::stable_sort(unknowns, {}, [d](auto i) { return i % d; });
  std::erase_if(unknowns,
                [&](auto i) { return has_rollers && i % d == 1 && solid.coordinates(i / d, 1) == 0; });
  return unknowns;
}

Dense point_for_each(const std::vector<std::size_t>& unknowns, const Dense& nodes) {
  Dense points(unknowns.size(), nodes.columns);
  for (std::size_t k = 0; k < points.values.size(); ++k)
    points.values[k] = nodes(unknowns[k % points.rows] / nodes.columns, k / points.rows);
  return points;
}

// The share of the unknowns whose node and component are those of the solid, up to their numbers.
double share_placed_right(const detail::NodeLayout& layout, const std::vector<std::size_t>& unknowns) {
  const std::size_t d = layout.size;
  std::array<std::array<double, 3>, 3> counts{};
  for (std::size_t k = 0; k < unknowns.size(); ++k) {
    const auto first = static_cast<std::size_t>(std::ranges::max(layout.of(layout.node_of[k])));
    if (unknowns[first] / d == unknowns[k] / d) ++counts[unknowns[k] % d][layout.component_of[k]];
  }
  double right = 0;
  for (const auto& of_component : counts) right += std::ranges::max(of_component);
  return right / static_cast<double>(unknowns.size());
}

class IrregularSolid : public testing::TestWithParam<std::tuple<int, Numbering, bool>> {};

TEST_P(IrregularSolid, IsSolvedByNodes) {
  const auto [d, numbering, has_rollers] = GetParam();
  const Lattice solid =
      cantilever(d == 2 ? std::vector<std::size_t>{70, 14} : std::vector<std::size_t>{16, 6, 7});
  const std::vector<std::size_t> unknowns = unknowns_of(solid, numbering, has_rollers);
  const Matrix a = submatrix(solid.matrix, unknowns);
  const detail::Nodes nodes = detail::find_nodes(*detail::prepare(a));
  ASSERT_EQ(nodes.size, d);
  EXPECT_TRUE(nodes.is_solid);
  EXPECT_GT(share_placed_right(*nodes.layout, unknowns), 0.97);

  const double regular = multigrid_iterations(solid.matrix, {.coordinates = solid.coordinates});
  EXPECT_LE(multigrid_iterations(a), 1.5 * regular);
  EXPECT_LE(multigrid_iterations(a, {.coordinates = point_for_each(unknowns, solid.coordinates)}),
            1.5 * regular);
}

INSTANTIATE_TEST_SUITE_P(Numberings, IrregularSolid,
                         testing::Combine(testing::Values(2, 3),
                                          testing::Values(Numbering::by_node, Numbering::by_component,
                                                          Numbering::shuffled),
                                          testing::Bool()));

TEST(IrregularSolids, TakeAPointForEachNodeWhereTheOrderOfTheNodesIsPlain) {
  const Lattice solid = cantilever({16, 6, 7});
  const Options given{.coordinates = solid.coordinates};
  const auto numbered = [&](Numbering numbering, bool has_rollers) {
    return submatrix(solid.matrix, unknowns_of(solid, numbering, has_rollers));
  };
  const double regular = multigrid_iterations(solid.matrix, given);
  EXPECT_LE(multigrid_iterations(numbered(Numbering::by_component, false), given), regular + 1);
  EXPECT_LE(multigrid_iterations(numbered(Numbering::by_node, true), given), 1.3 * regular);
  EXPECT_TRUE(
      says(outcome([&] { Solver(numbered(Numbering::by_component, true), given); }), "for each unknown"));
  Entries mostly_empty(12);
  mostly_empty.add(3, 3, 1);
  EXPECT_TRUE(
      says(outcome([&] { Solver(mostly_empty.matrix(), {.coordinates = Dense(7, 2)}); }), "do not fit"));
  // This table still has the clamped nodes.
  EXPECT_TRUE(says(outcome([&] {
                     Solver(solid.matrix, {.coordinates = cantilever({17, 6, 7}).coordinates});
                   }),
                   "leave out any nodes"));
}

TEST(IrregularSolids, AggregatesFollowTheStiffPartsOfAnErodedPlate) {
  std::mt19937 random(8);
  Vector moduli(1600);
  for (double& modulus : moduli) modulus = random() % 100 < 55 ? 1e-9 : 1;
  const Lattice plate = cantilever({40, 40}, moduli);
  EXPECT_LT(multigrid_iterations(plate.matrix), 400);
  EXPECT_LT(multigrid_iterations(plate.matrix, {.coordinates = plate.coordinates}), 100);
}

// A with the energy weight·(Σ shares[k]·x[unknowns[k]])² added for each constraint.
struct Constraint {
  std::vector<std::size_t> unknowns;
  Vector shares;
};
Matrix with_constraints(const Matrix& a, const std::vector<Constraint>& constraints, double weight) {
  Entries entries(a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e)
      entries.add(i, a.columns()[e], a.values()[e]);
  }
  for (const auto& [unknowns, shares] : constraints) {
    for (std::size_t k = 0; k < shares.size() * shares.size(); ++k) {
      const auto [r, c] = std::pair(k / shares.size(), k % shares.size());
      entries.add(unknowns[r], unknowns[c], weight * (shares[r] * shares[c]));
    }
  }
  return entries.matrix();
}

// An obtuse sliver holds its middle corner at the mean of the other two.
TEST(IrregularMeshes, SliversCostFewIterations) {
  const Matrix grid = gallery::grid({100, 100});
  std::vector<Constraint> slivers;
  for (std::size_t i = 150; i < 9800; i += 241) slivers.push_back({{i - 3, i, i + 2}, {0.4, -1, 0.6}});
  EXPECT_LE(multigrid_iterations(with_constraints(grid, slivers, 1e4)), 2 * multigrid_iterations(grid));
}

TEST(IrregularSolids, ALongRowLeavesTheProlongatorSmooth) {
  const Lattice solid = cantilever({120, 20});
  std::vector<Constraint> springs;
  for (std::size_t i = 2; i < solid.matrix.size(); ++i) springs.push_back({{i % 2, i}, {1, -1}});
  EXPECT_LE(multigrid_iterations(with_constraints(solid.matrix, springs, 1e-7), {.block_size = 2}),
            1.5 * multigrid_iterations(solid.matrix));
}

}  // namespace
}  // namespace sscd::test
