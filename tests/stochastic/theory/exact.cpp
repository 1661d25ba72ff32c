#include "stochastic/theory/exact.hpp"

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace exact {
namespace {

using Square = std::vector<Vector>;

// sum += weight·T·M·Tᵀ.
void add_congruence(double weight, const Square& t, const Square& m, Square& sum) {
  for (std::size_t i = 0; i < m.size(); ++i) {
    Vector row(m.size());
    for (std::size_t j = 0; j < m.size(); ++j) row[j] = dot(t[i], m[j]);
    for (std::size_t j = 0; j < m.size(); ++j) sum[i][j] += weight * dot(row, t[j]);
  }
}

Vector unit_vector(std::size_t n, std::size_t i) {
  Vector e(n);
  e[i] = 1;
  return e;
}

// The move as a linear map on (x − x*, 1).
Square transition(const Move& move, double omega) {
  const std::size_t n = move.s.size();
  Square t;
  for (std::size_t i = 0; i <= n; ++i) t.push_back(unit_vector(n + 1, i));
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) t[i][j] -= omega * move.s[i] * move.g[j];
    t[i][n] = omega * move.s[i] * move.c;
  }
  return t;
}

// E[v_i²·v_j²] for the unit vector v along A^½·s, in the eigenbasis, from 1/y² = ∫ t·exp(−ty) dt.
double gaussian_fourth_moment(const Vector& lambda, std::size_t i, std::size_t j) {
  double sum = 0;
  for (int node = -150; node < 150; ++node) {
    const double t = std::exp(0.2 * node);
    double term = 0.2 * t * t * lambda[i] * lambda[j] / (1 + 2 * t * lambda[i]) / (1 + 2 * t * lambda[j]);
    for (const double value : lambda) term /= std::sqrt(1 + 2 * t * value);
    sum += term;
  }
  return i == j ? 3 * sum : sum;
}

Vector scaled_by(double factor, Vector x) {
  for (double& value : x) value *= factor;
  return x;
}

double total_weight(const Moves& moves) {
  return std::accumulate(moves.begin(), moves.end(), 0.0,
                         [](double sum, const Move& move) { return sum + move.weight; });
}

// The expected relative errors of a state whose first n entries are x − x*. A mini-batch applies the mean of
// τ independent maps T, so its second moment is M ← E[TMTᵀ]/τ + (1 − 1/τ)·E[T]·M·E[T]ᵀ.
template <class MapOf>
Vector iterate_moment(const Problem& problem, const Moves& moves, const MapOf& map_of, const Vector& start,
                      std::size_t iterations, std::size_t tau) {
  const std::size_t n = problem.size();
  const double share = 1 / static_cast<double>(tau);
  const Square zero(start.size(), Vector(start.size()));
  const double total = total_weight(moves);
  std::vector<Square> maps;
  Square mean_map = zero;
  for (const Move& move : moves) {
    maps.push_back(map_of(move));
    for (std::size_t i = 0; i < start.size(); ++i) {
      for (std::size_t j = 0; j < start.size(); ++j)
        mean_map[i][j] += move.weight / total * maps.back()[i][j];
    }
  }
  Square moment;
  for (const double value : start) moment.push_back(scaled_by(value, start));

  Vector errors;
  for (std::size_t t = 0; t <= iterations; ++t) {
    double trace = 0;
    for (std::size_t i = 0; i < n; ++i) trace += problem.times({moment[i].data(), moment[i].data() + n})[i];
    errors.push_back(trace);
    Square next = zero;
    for (std::size_t m = 0; m < moves.size(); ++m)
      add_congruence(share * moves[m].weight / total, maps[m], moment, next);
    add_congruence(1 - share, mean_map, moment, next);
    moment = next;
  }
  return scaled_by(1 / errors[0], errors);
}

Problem with_known_spectrum(const Vector& eigenvalues, std::uint64_t seed) {
  const std::size_t n = eigenvalues.size();
  const auto known = sscd::gallery::with_spectrum(eigenvalues, n * n, seed);
  Problem problem(known.matrix, sscd::gallery::random_vector(n, seed));
  problem.lambda = known.eigenvalues;
  problem.u = columns_of(known.eigenvectors);
  return problem;
}

}  // namespace

Problem::Problem(const Vector& eigenvalues, std::uint64_t seed)
    : Problem(with_known_spectrum(eigenvalues, seed)) {}

Problem::Problem(sscd::Matrix matrix, Vector x) : a(std::move(matrix)), solution(std::move(x)) {}

Vector Problem::times(const Vector& x) const {
  Vector y(size());
  a.multiply(x, y);
  return y;
}

double Problem::error(std::span<const double> x) const {
  Vector e = solution;
  for (std::size_t i = 0; i < size(); ++i) e[i] -= x[i];
  return dot(e, times(e)) / dot(solution, times(solution));
}

Moves line_searches(const Problem& problem, const std::vector<Vector>& directions, const Vector& weights) {
  Moves moves;
  for (const Vector& s : directions) {
    const Vector as = problem.times(s);
    moves.push_back({weights.empty() ? 1 : weights[moves.size()], s, scaled_by(1 / dot(s, as), as)});
  }
  return moves;
}

Moves coordinate_moves(const Problem& problem, const Vector& weights) {
  std::vector<Vector> coordinates(problem.size());
  for (std::size_t i = 0; i < problem.size(); ++i) coordinates[i] = unit_vector(problem.size(), i);
  return line_searches(problem, coordinates, weights);
}

Moves family_moves(const Problem& problem, const sscd::Family& family) {
  Moves moves = coordinate_moves(problem, scaled_by(family.alpha, diagonal(problem)));
  const std::size_t first = family.largest ? problem.size() - family.beta.size() : 0;
  for (std::size_t i = 0; i < family.beta.size(); ++i)
    moves.push_back(line_searches(problem, {problem.u[first + i]}, {family.beta[i]})[0]);
  return moves;
}

Moves issd_moves(const Problem& problem, const std::vector<Vector>& directions) {
  Moves moves;
  const Vector b = problem.times(problem.solution);
  for (const Vector& direction : directions) {
    const Vector w = scaled_by(1 / std::sqrt(dot(direction, direction)), direction);
    moves.push_back({1, w, w, dot(w, b) / dot(w, problem.times(w)) - dot(w, problem.solution)});
  }
  return moves;
}

sscd::Family paper_family(const Problem& problem, std::size_t k) {
  sscd::Family family;
  for (std::size_t i = 0; i < k; ++i) family.beta.push_back(problem.lambda[k] - problem.lambda[i]);
  return family;
}

Vector expected_errors(const Problem& problem, const Moves& moves, std::size_t iterations, std::size_t tau,
                       double omega) {
  Vector start = scaled_by(-1, problem.solution);
  start.push_back(1);
  return iterate_moment(
      problem, moves, [&](const Move& move) { return transition(move, omega); }, start, iterations, tau);
}

// A move is a linear map on (x − x*, z − x*), and y is a mean of the two.
Vector expected_accelerated_errors(const Problem& problem, const Moves& moves, std::size_t iterations,
                                   Acceleration acceleration) {
  const std::size_t n = problem.size();
  const double rho = acceleration.rho;
  const auto map_of = [&](const Move& move) {
    const double in_z = move.weight / total_weight(moves) / (rho * acceleration.eta);
    Square t(2 * n, Vector(2 * n));
    for (std::size_t j = 0; j < 2 * n; ++j) {
      const double in_y = (j < n ? 1 : rho) / (1 + rho);
      for (std::size_t i = 0; i < n; ++i) {
        const double y = i == j % n ? in_y : 0;
        const double step = -acceleration.omega * move.s[i] * move.g[j % n] * in_y;
        t[i][j] = y + step;
        t[n + i][j] = (n + i == j ? 1 - rho : 0) + rho * y + in_z * step;
      }
    }
    return t;
  };
  Vector start(2 * n);
  for (std::size_t i = 0; i < 2 * n; ++i) start[i] = -problem.solution[i % n];
  return iterate_moment(problem, moves, map_of, start, iterations, acceleration.tau);
}

// By the power method on the mean of the moves, which is similar to W.
double largest_of_w(const Moves& moves) {
  Vector v = sscd::gallery::random_vector(moves[0].s.size(), 5);
  double length = 1;
  for (int step = 0; step < 3000; ++step) {
    Vector next(v.size());
    for (const Move& move : moves) {
      for (std::size_t i = 0; i < v.size(); ++i) next[i] += move.weight * dot(move.g, v) * move.s[i];
    }
    length = std::sqrt(dot(next, next));
    v = scaled_by(1 / length, next);
  }
  return length / total_weight(moves);
}

// In the eigenbasis, the diagonal m of the second moment evolves by itself, since odd moments vanish.
Vector expected_gaussian_errors(const Problem& problem, std::size_t iterations, std::size_t tau,
                                double omega) {
  const std::size_t n = problem.size();
  const double share = 1 / static_cast<double>(tau);
  Square fourth(n, Vector(n));
  Vector m(n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j < n; ++j) fourth[i][j] = gaussian_fourth_moment(problem.lambda, i, j);
    m[i] = problem.lambda[i] * std::pow(dot(problem.u[i], problem.solution), 2);
  }
  Vector errors;
  for (std::size_t t = 0; t <= iterations; ++t) {
    errors.push_back(std::accumulate(m.begin(), m.end(), 0.0));
    const Vector old = m;
    for (std::size_t i = 0; i < n; ++i) {
      const double w = std::accumulate(fourth[i].begin(), fourth[i].end(), 0.0);
      m[i] = old[i] * (1 - 2 * omega * w) +
             omega * omega * (share * dot(fourth[i], old) + (1 - share) * w * w * old[i]);
    }
  }
  return scaled_by(1 / errors[0], errors);
}

double Sample::deviation(const Vector& expected) const {
  double worst = 0;
  for (std::size_t c = 0; c < mean.size(); ++c) {
    const double distance = std::abs(mean[c] - expected.at(iterations[c])) / standard_error[c];
    if (std::isnan(distance)) return distance;
    worst = std::max(worst, distance);
  }
  return worst;
}

Sample sample(const Problem& problem, sscd::Options options, std::size_t every, std::size_t seeds) {
  Sample result{{every, 2 * every, 3 * every, 4 * every}, Vector(4), Vector(4)};
  const auto count = static_cast<double>(seeds);
  Vector errors;
  Vector squares(4);
  options.scale = false;
  options.tolerance = 0;
  options.threads = 1;
  options.max_iterations = 4 * every;
  options.check_every = every;
  options.callback = [&](const sscd::Progress& progress) {
    if (!progress.setting_up && progress.iteration == (errors.size() + 1) * every)
      errors.push_back(problem.error(progress.x));
    return true;
  };
  const Vector b = problem.times(problem.solution);
  for (options.seed = 0; options.seed < seeds; ++options.seed) {
    Vector x(problem.size());
    errors.clear();
    const sscd::Report report = sscd::Solver(problem.a, options).solve(b, x);
    // Only a run that has hit the solution may end early.
    if (errors.size() < 4) {
      EXPECT_LT(problem.error(x), 1e-24) << report.message;
    }
    errors.resize(4);
    for (std::size_t c = 0; c < 4; ++c) {
      result.mean[c] += errors[c] / count;
      squares[c] += errors[c] * errors[c] / count;
    }
  }
  for (std::size_t c = 0; c < 4; ++c)
    result.standard_error[c] = std::sqrt((squares[c] - result.mean[c] * result.mean[c]) / (count - 1));
  return result;
}

double dot(const Vector& x, const Vector& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

Vector diagonal(const Problem& problem) {
  Vector d(problem.size());
  for (std::size_t i = 0; i < d.size(); ++i) d[i] = problem.times(unit_vector(d.size(), i))[i];
  return d;
}

Vector squared_row_norms(const Problem& problem) {
  Vector norms(problem.size());
  for (std::size_t i = 0; i < norms.size(); ++i)
    norms[i] = problem.times(problem.times(unit_vector(norms.size(), i)))[i];
  return norms;
}

sscd::Matrix matrix_of(const std::vector<Vector>& rows) {
  const sscd::Directions csr = sparse(rows);
  return sscd::Matrix::from_csr(csr.offsets, csr.indices, csr.values);
}

std::vector<Vector> random_directions(std::size_t n, std::size_t count, std::uint64_t seed) {
  std::vector<Vector> directions(count);
  for (std::size_t j = 0; j < count; ++j) directions[j] = sscd::gallery::random_vector(n, 1000 * seed + j);
  return directions;
}

std::vector<Vector> noisy_eigenvectors(const Problem& problem, double delta) {
  std::vector<Vector> w = random_directions(problem.size(), problem.size(), 7);
  for (std::size_t j = 0; j < w.size(); ++j) {
    for (std::size_t i = 0; i < w.size(); ++i) w[j][i] = problem.u[j][i] + delta * w[j][i];
  }
  return w;
}

// S = UΛ^-½·(aI + b·11ᵀ), where the last factor is the square root of (1 − ε)I + ε·11ᵀ.
std::vector<Vector> nearly_conjugate(const Problem& problem, double epsilon) {
  const auto n = static_cast<double>(problem.size());
  const double a = std::sqrt(1 - epsilon);
  const double b = (std::sqrt(1 + epsilon * (n - 1)) - a) / n;
  std::vector<Vector> s(problem.size(), Vector(problem.size()));
  for (std::size_t j = 0; j < s.size(); ++j) {
    for (std::size_t l = 0; l < s.size(); ++l) {
      const double weight = (l == j ? a + b : b) / std::sqrt(problem.lambda[l]);
      for (std::size_t i = 0; i < s.size(); ++i) s[j][i] += weight * problem.u[l][i];
    }
  }
  return s;
}

sscd::Directions dense(const std::vector<Vector>& directions) {
  sscd::Dense result(directions[0].size(), directions.size());
  for (std::size_t j = 0; j < directions.size(); ++j)
    std::ranges::copy(directions[j], result.column(j).begin());
  return result;
}

sscd::Directions sparse(const std::vector<Vector>& directions) {
  sscd::Directions result;
  result.rows = directions[0].size();
  result.columns = directions.size();
  result.offsets = {0};
  for (const Vector& direction : directions) {
    for (std::size_t i = 0; i < direction.size(); ++i) {
      if (direction[i] == 0) continue;
      result.indices.push_back(static_cast<std::int32_t>(i));
      result.values.push_back(direction[i]);
    }
    result.offsets.push_back(std::ssize(result.values));
  }
  return result;
}

std::vector<Vector> columns_of(const sscd::Directions& sparse_directions) {
  const sscd::Directions& d = sparse_directions;
  std::vector<Vector> columns(d.columns, Vector(d.rows));
  for (std::size_t j = 0; j < d.columns; ++j) {
    for (auto e = d.offsets[j]; e < d.offsets[j + 1]; ++e) columns[j][d.indices[e]] = d.values[e];
  }
  return columns;
}

}  // namespace exact
