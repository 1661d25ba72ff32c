// Multigrid by nodes: its parts against plain products, and the whole on solids.

#include <gtest/gtest.h>

#include <cmath>

#include "common/pcg.hpp"
#include "linalg/vector.hpp"
#include "precondition/amg/multigrid.hpp"
#include "precondition/amg/nodal/galerkin.hpp"
#include "precondition/amg/nodal/prolongator.hpp"
#include "precondition/amg/nodal/transfer.hpp"
#include "precondition/amg/nodes/find_nodes.hpp"
#include "precondition/kernels.hpp"
#include "precondition/ssor/sweeps.hpp"

namespace sscd::test {
namespace {

// Several fields on a grid, coupled by a full definite block.
Matrix coupled_fields(std::size_t fields, std::size_t side) {
  const Matrix grid = gallery::grid({side, side});
  Entries entries(grid.size() * fields);
  for (std::size_t i = 0; i < grid.size(); ++i) {
    for (auto e = grid.row_offsets()[i]; e < grid.row_offsets()[i + 1]; ++e) {
      for (std::size_t r = 0; r < fields; ++r) {
        for (std::size_t c = 0; c < fields; ++c) {
          const double coupling = std::pow(-0.6, std::abs(double(r) - double(c))) * double((r + 1) * (c + 1));
          entries.add(i * fields + r, grid.columns()[e] * fields + c, grid.values()[e] * coupling);
        }
      }
    }
  }
  return entries.matrix();
}

// Mx or Mᵀx for a matrix of blocks, entry by entry.
Vector block_product(const detail::Csr32<float>& m, detail::BlockShape shape, bool transposed,
                     const Vector& x) {
  Vector y(transposed ? m.cols * shape.columns : m.rows * shape.rows);
  for (Index node = 0; node < m.rows; ++node) {
    for (std::size_t k = m.offsets[node] * shape.size(); k < m.offsets[node + 1] * shape.size(); ++k) {
      const std::size_t i = std::size_t(node) * shape.rows + k % shape.size() / shape.columns;
      const std::size_t j = std::size_t(m.columns[k / shape.size()]) * shape.columns + k % shape.columns;
      y[transposed ? j : i] += m.values[k] * x[transposed ? i : j];
    }
  }
  return y;
}

Vector split_product(const detail::SplitMatrix<double>& a, const Vector& x) {
  Vector y(x.size());
  detail::multiply(a, 1, x.data(), y.data());
  return y;
}

std::uint64_t iterations(const Matrix& a, Options options) {
  options.method = Method::multilevel;
  const Vector b = gallery::random_vector(a.size());
  const auto [report, x] = solve(a, b, options);
  EXPECT_LE(residual(a, b, x), 1e-8) << report.message;
  return report.iterations;
}

// M⁻¹ is exact for a block-diagonal matrix only if a node's unknowns are relaxed together.
TEST(NodalSmoother, SolvesWithTheDiagonalBlocks) {
  for (int size = 2; size <= detail::largest_node; ++size) {
    const Matrix a = transformed(coupled_fields(size, 5), [size](std::size_t i, std::size_t j, double v) {
      return i / size == j / size ? v : 0;
    });
    const Vector b = gallery::random_vector(a.size());
    Vector x(b.size());
    detail::Ssor(detail::prepare(a), detail::consecutive_nodes(a.size(), size)).apply(b, x);
    EXPECT_LT(distance(x, dense_solution(a, b)), 1e-13) << size;
  }
}

TEST(NodalSmoother, HoldsTheScaledMatrixAtEveryWidth) {
  for (int size = 2; size <= detail::largest_node; ++size) {
    const Matrix a = coupled_fields(size, 9);
    const detail::Ssor smoother(detail::prepare(a), detail::consecutive_nodes(a.size(), size));
    const auto& split_a = smoother.matrix();
    for (const int width : {1, 4, 8}) {
      // S·A·Sᵀv, which is 0 in the rows that pad a node.
      Vector v = gallery::random_vector(std::size_t(split_a.size()) * width);
      for (std::size_t k = 0; k < v.size(); ++k) v[k] *= int(k / width % split_a.node_size) < size ? 1 : 0;
      std::vector<Vector> columns(width, Vector(a.size()));
      std::array<double*, detail::widest_block> x{};
      detail::Lanes ones{};
      for (int j = 0; j < width; ++j) std::tie(x[j], ones[j]) = std::pair(columns[j].data(), 1.0);
      smoother.add_to_columns(v.data(), width, ones, x, true);
      Vector images;
      for (const Vector& column : columns) std::ranges::copy(times(a, column), std::back_inserter(images));
      Vector expected(v.size()), found(v.size());
      detail::scale_nodes_into_block(smoother.scaling(), *smoother.layout(), split_a.schedule, images, width,
                                     expected.data());
      detail::multiply(split_a, width, v.data(), found.data());
      EXPECT_LT(distance(found, expected), 1e-13) << size << " by " << width;
    }
  }
}

TEST(NodalMultigrid, GalerkinProductAndTransferAgreeWithPlainProducts) {
  for (const auto [fine, coarse] : {detail::BlockShape{1, 3}, {1, 6}, {2, 3}, {3, 3}, {3, 6}, {6, 6}}) {
    SCOPED_TRACE(testing::Message() << fine << " to " << coarse);
    const Matrix given = fine == 1 ? gallery::grid({9, 9, 9}) : coupled_fields(fine, 14);
    const detail::Ssor smoother(detail::prepare(given), detail::consecutive_nodes(given.size(), fine));
    const auto& a = smoother.matrix();
    const auto plan = detail::plan_coarsening(a, {fine, coarse});
    if (!plan) FAIL() << "it did not coarsen";
    const Vector random = gallery::random_vector(std::size_t(a.size()) * coarse);
    detail::NearNullSpace near_null{coarse, coarse, {random.begin(), random.end()}};
    const auto p = detail::nodal_prolongator(a, *plan, coarse, near_null);
    const detail::Buffer<double> noise(a.size(), 1e-16);
    auto product = detail::nodal_galerkin_product(a, noise, {}, *plan, p, coarse);

    // Any row of S that is zero has dropped its unknown, which must then stay 0.
    detail::Csr32<float> s{p.cols, p.cols, {0}};
    Vector e = gallery::random_vector(product.coarse.size());
    for (Index node = 0; node < p.cols; ++node) s.columns.push_back(node), s.offsets.push_back(node + 1);
    s.values.assign(product.scaling.begin(), product.scaling.end());
    for (std::size_t k = 0; k < e.size(); ++k) e[k] *= product.scaling[k * coarse + k % coarse] > 0 ? 1 : 0;

    const Vector pe = block_product(p, {fine, coarse}, false, block_product(s, {coarse, coarse}, true, e));
    const Vector expected = block_product(s, {coarse, coarse}, false,
                                          block_product(p, {fine, coarse}, true, split_product(a, pe)));
    EXPECT_LT(distance(split_product(product.coarse, e), expected), 1e-5);

    // (I + L)⁻¹(Pe + Qe) = Pe.
    const Vector qe = block_product(product.q, {fine, coarse}, false, e);
    Vector swept = pe;
    detail::axpy(1, qe, swept);
    detail::solve_lower(a, 1, swept.data());
    EXPECT_LT(distance(swept, pe), 1e-5);

    const Vector qt_pe = block_product(product.q, {fine, coarse}, true, pe);
    detail::NodalTransfer transfer(std::move(product.q), {fine, coarse});
    std::vector<float> restricted(e.size()), prolonged(pe.size());
    transfer.restrict_to(1, pe.data(), restricted.data());
    transfer.add_prolonged(1, std::vector<float>(e.begin(), e.end()).data(), prolonged.data());
    const auto negated = [](const std::vector<float>& x) {
      Vector result(x.size());
      std::ranges::transform(x, result.begin(), std::negate());
      return result;
    };
    EXPECT_LT(distance(negated(restricted), qt_pe), 1e-5);
    EXPECT_LT(distance(negated(prolonged), qe), 1e-5);
  }
}

TEST(NodalMultigrid, FindsRotationsThatServeAsWellAsTheCoordinates) {
  for (const std::vector<std::size_t>& sizes : {std::vector<std::size_t>{150, 12}, {50, 6, 5}}) {
    const auto [a, coordinates] = lattice(sizes);
    Dense translations(a.size(), sizes.size());
    for (std::size_t i = 0; i < a.size(); ++i) translations(i, i % sizes.size()) = 1;
    const std::uint64_t told = iterations(a, {.coordinates = coordinates});
    EXPECT_LT(2 * told, iterations(a, {.directions = translations}));
    EXPECT_LE(iterations(a, {}), told + told / 4);
  }
}

TEST(NodalMultigrid, TakesCoordinatesInTheFormsThatUsersHave) {
  const auto [a, plain] = lattice({60, 8});
  Dense far = plain, flat(plain.rows, 3), by_unknown(a.size(), 2);
  for (double& value : far.values) value = 1e-200 * (value + 1e8);
  std::ranges::copy(plain.values, flat.values.begin());
  for (std::size_t k = 0; k < by_unknown.values.size(); ++k) by_unknown.values[k] = plain.values[k / 2];
  const auto expected = static_cast<double>(iterations(a, {.coordinates = plain}));
  for (const Dense& other : {far, flat, by_unknown})
    EXPECT_NEAR(static_cast<double>(iterations(a, {.coordinates = other})), expected, 1);

  // Useless ones cost only time.
  EXPECT_GT(static_cast<double>(iterations(a, {.coordinates = Dense(plain.rows, 2)})), expected);

  Dense not_finite = plain, cut_short = plain;
  not_finite(3, 1) = NAN;
  cut_short.values.pop_back();
  flat(0, 2) = 1;
  by_unknown.values = gallery::random_vector(by_unknown.values.size());
  for (const Dense& bad :
       {not_finite, cut_short, flat, by_unknown, Dense(plain.rows - 1, 2), Dense(a.size(), 1)})
    EXPECT_THROW(Solver(a, {.coordinates = bad}), Error);
  EXPECT_THROW(Solver(a, {.method = Method::direct, .coordinates = plain}), Error);
  EXPECT_THROW(Solver(a, {.directions = Dense(a.size(), 1), .coordinates = plain}), Error);
}

TEST(NodalMultigrid, SolvesWithAnySizeOfNodeAndAnyNumberOfVectors) {
  for (std::size_t size = 1; size <= detail::largest_node; ++size) {
    const Matrix a = coupled_fields(size, 24);
    EXPECT_EQ(detail::find_nodes(*detail::prepare(a)).size, size);
    EXPECT_LT(iterations(a, {}), 20) << size;
    for (const std::size_t count : {size + 1, detail::most_near_null_vectors}) {
      Dense vectors(a.size(), count);
      vectors.values = gallery::random_vector(vectors.values.size());
      for (std::size_t k = 0; k < a.size() * size; ++k) vectors.values[k] = k % size == k / a.size() ? 1 : 0;
      EXPECT_LT(iterations(a, {.directions = vectors}), 30) << size << " with " << count;
    }
  }
}

// Fields that meet only within a node, as in a reaction-diffusion system, leave the other blocks diagonal.
TEST(NodalMultigrid, TakesABlockSizeThatThePatternHides) {
  const Matrix grid = gallery::grid({48, 48});
  Entries entries(3 * grid.size());
  for (std::size_t i = 0; i < 3 * grid.size(); ++i) {
    for (auto e = grid.row_offsets()[i / 3]; e < grid.row_offsets()[i / 3 + 1]; ++e)
      entries.add(i, 3 * std::size_t(grid.columns()[e]) + i % 3, grid.values()[e]);
    for (std::size_t j = i - i % 3; j < i - i % 3 + 3; ++j) entries.add(i, j, 1000);
  }
  const Matrix a = entries.matrix();
  EXPECT_LT(3 * iterations(a, {.block_size = 3}), iterations(a, {}));
  for (const int size : {0, 5, 8}) EXPECT_THROW(Solver(a, {.block_size = size}), Error);
  EXPECT_THROW(Solver(a, {.method = Method::sweep, .block_size = 3}), Error);
}

TEST(NodalMultigrid, AStopWhileItPreparesForANullSpaceChangesNothing) {
  detail::Multigrid m(detail::prepare(lattice({30, 12}).matrix), {}, [] {});
  const Vector r = gallery::random_vector(m.smoother().system().size());
  Vector before(r.size());
  Vector after(r.size());
  m.apply(r, before);
  EXPECT_THROW(m.expect_null_space(true, [] { throw Error("stop"); }), Error);
  m.apply(r, after);
  EXPECT_EQ(before, after);
}

TEST(NodalMultigrid, AWideStencilHasNoNodes) {
  Entries entries(1600);
  for (std::size_t i = 0; i < 1600; ++i) {
    entries.add(i, i, 1e-6);
    for (std::size_t j = i + 1; j < std::min<std::size_t>(1600, i + 83); ++j) {
      if (std::abs(int(i % 40) - int(j % 40)) <= 2) entries.tie(i, j, j == i + 82 ? -0.5 : 1);
    }
  }
  const auto system = detail::prepare(entries.matrix());
  EXPECT_GT(detail::block_size(*system->a), 1);
  EXPECT_EQ(detail::find_nodes(*system).size, 1);
}

// A joint on one bar can swing, so its diagonal block is singular.
TEST(NodalMultigrid, SolvesAMechanismAndRefusesAnIndefiniteNode) {
  const Matrix frame = lattice({30, 6}).matrix;
  const std::size_t n = frame.size();
  Entries entries(n + 2);
  for (std::size_t i = 0; i < n; ++i) {
    for (auto e = frame.row_offsets()[i]; e < frame.row_offsets()[i + 1]; ++e)
      entries.add(i, frame.columns()[e], frame.values()[e]);
  }
  for (std::size_t k = 0; k < 16; ++k) entries.add(n - 2 + k / 4, n - 2 + k % 4, k / 8 == k % 4 / 2 ? 1 : -1);
  const Matrix a = entries.matrix();
  const Vector b = times(a, gallery::random_vector(a.size()));
  EXPECT_LE(residual(a, b, solve(a, b, {.method = Method::multilevel}).x), 1e-8);

  const Matrix solid = transformed(coupled_fields(3, 8), [](std::size_t i, std::size_t j, double v) {
    return i != j && std::max(i, j) < 3 ? -3.6 * double((i + 1) * (j + 1)) : v;
  });
  EXPECT_EQ(solve(solid, gallery::random_vector(solid.size()), {.method = Method::multilevel}).report.status,
            Status::not_positive_definite);
}

}  // namespace
}  // namespace sscd::test
