#include "common/families.hpp"

#include <algorithm>
#include <cmath>
#include <cstdlib>

namespace sscd::test {
namespace {

void add_block(const Matrix& a, std::size_t first, Entries& entries) {
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e)
      entries.add(first + i, first + a.columns()[e], a.values()[e]);
  }
}

Sample loaded(const Matrix& a, Draw& draw, Dense null_vectors = {}) {
  return {a, draw.normal(a.size()), std::move(null_vectors)};
}

// The Laplacians of some square grids whose weights span this many decades.
Sample free_grids(Draw& draw, std::size_t side, std::size_t copies, double decades) {
  const Matrix a =
      weighted_grids(side, copies, [&](auto, auto) { return draw.power_of_ten(-decades, 0); }).matrix();
  Dense constants(a.size(), copies);
  for (std::size_t i = 0; i < a.size(); ++i) constants(i, i / (side * side)) = 1;
  return loaded(a, draw, constants);
}

Sample free_mesh(Draw& draw) {
  return free_grids(draw, draw.whole(12, 18), 1, static_cast<double>(draw.whole(0, 2)));
}

Sample free_components(Draw& draw) { return free_grids(draw, 2, draw.whole(30, 90), 1); }

Sample free_body(Draw& draw) {
  const std::size_t length = draw.whole(6, 18);
  const Truss body = truss(length, draw.whole(5, 9), 0);
  return loaded(body.matrix, draw, body.modes);
}

// The same system with each unknown in a unit of its own.
Sample graded(Sample sample, Draw& draw) {
  Vector unit(sample.a.size());
  for (double& value : unit) value = draw.power_of_ten(-1.5, 1.5);
  for (std::size_t j = 0; j < sample.null_vectors.columns; ++j) {
    for (std::size_t i = 0; i < unit.size(); ++i) sample.null_vectors(i, j) /= unit[i];
  }
  sample.a = in_units(sample.a, unit);
  return sample;
}

Sample mesh(Draw& draw) {
  const std::size_t side = draw.whole(12, 18);
  const Matrix a = free_grids(draw, side, 1, static_cast<double>(draw.whole(0, 4))).a;
  return loaded(
      transformed(a, [&](std::size_t i, std::size_t j, double v) { return i == j && i < side ? v + 1 : v; }),
      draw);
}

Sample graph(Draw& draw) {
  const std::size_t n = draw.whole(150, 300);
  Entries entries(n);
  for (std::size_t edge = 1, edges = draw.whole(n, 3 * n); edge < edges; ++edge) {
    const std::size_t i = edge < n ? edge : draw.whole(1, n - 1);
    const std::size_t j = draw.whole(0, i - 1);
    entries.tie(i, j, draw.power_of_ten(-2, 1));
  }
  return loaded(with_diagonal_shift(entries.matrix(), draw.power_of_ten(-4, 0)), draw);
}

Sample solid(Draw& draw) { return loaded(lattice({draw.whole(3, 6), draw.whole(3, 4), 4}).matrix, draw); }

// A mesh and one more unknown that is coupled to all the others.
Sample arrowhead(Draw& draw) {
  const Matrix a = mesh(draw).a;
  Entries entries(a.size() + 1);
  add_block(a, 0, entries);
  const double weight = draw.power_of_ten(-4, 0);
  for (std::size_t i = 0; i < a.size(); ++i) entries.tie(i, a.size(), weight);
  return loaded(entries.matrix(), draw);
}

Sample components(Draw& draw) {
  const Matrix a = free_components(draw).a;
  return loaded(with_diagonal_shift(a, draw.power_of_ten(-5, 0)), draw);
}

// A free mesh or body under a balanced load. Weak springs, alone or in short chains, couple it to supports
// that are held at 1, whether softly, firmly or by a penalty. With no chain at all, they go straight to the
// ground.
Sample weakly_coupled(Draw& draw) {
  const bool is_body = draw.whole(0, 2) == 0;
  const Matrix body = (is_body ? free_body(draw) : free_mesh(draw)).a;
  const std::size_t springs = is_body ? 24 : draw.whole(1, 4);
  const std::size_t length = draw.whole(0, 3);
  const double weight = draw.power_of_ten(-9, -5);
  const double hold = length == 0 ? weight : std::array{1e-3, 1.0, 1e12}[draw.whole(0, 2)];
  const Matrix bystander = gallery::grid({4, 4});
  Entries entries = side_by_side(body, bystander, springs * length);
  Vector b = times(body, draw.normal(body.size()));
  b.resize(body.size() + bystander.size(), 1);
  for (std::size_t spring = 0; spring < springs; ++spring) {
    std::size_t end = draw.whole(0, body.size() - 1);
    for (std::size_t link = 0; link < length; ++link) {
      entries.tie(std::exchange(end, b.size()), b.size(), weight);
      b.push_back(0);
    }
    entries.add(end, end, hold);
    b[end] += hold;
  }
  return {entries.matrix(), b};
}

}  // namespace

double Draw::power_of_ten(double low, double high) {
  return std::pow(10.0, low + (high - low) * static_cast<double>(engine_()) / 0x1p32);
}

std::vector<SampleFamily> definite_families() {
  return {
      {"meshes", mesh},
      {"graphs", graph},
      {"solids", solid},
      {"arrowheads", arrowhead},
      {"components", components},
      {"graded", [](Draw& draw) { return graded(draw.whole(0, 1) == 0 ? mesh(draw) : solid(draw), draw); }},
      {"weakly_coupled", weakly_coupled}};
}

std::vector<SampleFamily> singular_families() {
  return {{"meshes", free_mesh},
          {"bodies", free_body},
          {"components", free_components},
          {"graded_bodies", [](Draw& draw) { return graded(free_body(draw), draw); }},
          {"graded_components", [](Draw& draw) { return graded(free_components(draw), draw); }}};
}

unsigned seed_count(unsigned usual) {
  const char* const given = std::getenv("SSCD_TEST_SEEDS");
  return given != nullptr ? std::stoul(given) : usual;
}

Entries side_by_side(const Matrix& a, const Matrix& b, std::size_t spare) {
  Entries entries(a.size() + b.size() + spare);
  add_block(a, 0, entries);
  add_block(b, a.size(), entries);
  return entries;
}

std::vector<long double> exact_solution(const Matrix& a, const Vector& b) {
  std::vector<long double> x(b.size());
  for (int step = 0; step < 3; ++step) {
    Vector r(b.size());
    for (std::size_t i = 0; i < b.size(); ++i) {
      long double sum = b[i];
      for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e)
        sum -= a.values()[e] * x[a.columns()[e]];
      r[i] = static_cast<double>(sum);
    }
    std::ranges::transform(x, dense_solution(a, r), x.begin(), std::plus());
  }
  return x;
}

double largest_error(std::span<const double> x, const std::vector<long double>& exact) {
  long double error = 0;
  long double size = 0;
  for (std::size_t i = 0; i < exact.size(); ++i) {
    error = std::max(error, std::abs(x[i] - exact[i]));
    size = std::max(size, std::abs(exact[i]));
  }
  return static_cast<double>(error / size);
}

}  // namespace sscd::test
