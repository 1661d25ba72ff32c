#include "solve/problem.hpp"

#include <fmt/format.h>
#include <sscd/gallery.hpp>
#include <sscd/io.hpp>

#include <algorithm>
#include <cmath>

namespace sscd::app {
namespace {

/// b = Ax* for a standard normal x*, rescaled if b would otherwise overflow or lose digits to underflow.
void make_up_rhs(Problem& problem, std::uint64_t seed) {
  std::vector<double> solution = gallery::random_vector(problem.a.size(), seed);
  problem.b = Dense(solution.size(), 1);
  std::vector<double>& b = problem.b.values;
  problem.a.multiply(solution, b);
  const bool too_large = std::any_of(b.begin(), b.end(), [](double value) { return !std::isfinite(value); });
  const bool too_small =
      std::all_of(b.begin(), b.end(), [](double value) { return std::abs(value) < 0x1p-900; });
  const double scale = too_large ? 0x1p-256 : too_small ? 0x1p256 : 1;
  problem.solution_scale = scale;
  if (scale == 1) return;
  for (double& value : solution) value *= scale;
  problem.a.multiply(solution, b);
}

/// One column for each of b's; a single one serves them all.
Dense read_start(const std::string& path, const Dense& b, std::vector<std::string>& notes) {
  Dense start = read_dense(path, b.rows, &notes);
  if (start.columns == b.columns) return start;
  if (start.columns != 1) {
    throw Error(
        fmt::format("{}: the starting point has {} columns, but b has {}.", path, start.columns, b.columns));
  }
  Dense x(b.rows, b.columns);
  for (std::size_t j = 0; j < x.columns; ++j)
    std::copy(start.values.begin(), start.values.end(), x.column(j).begin());
  return x;
}

std::vector<double> read_weights(const std::string& path, std::size_t count,
                                 std::vector<std::string>& notes) {
  Dense weights = read_dense(path, count, &notes);
  if (weights.columns != 1) {
    throw Error(
        fmt::format("{}: probabilities are one column, but this file has {}.", path, weights.columns));
  }
  return std::move(weights.values);
}

}  // namespace

Problem read_problem(const ProblemFiles& files, Options& options, std::vector<std::string>& notes) {
  LinearSystem system = read_system(files.a, &notes);
  Problem problem{.a = std::move(system.a), .b = std::move(system.b)};
  const std::size_t n = problem.a.size();
  if (files.b) {
    problem.b = read_dense(*files.b, n, &notes);
  } else if (problem.b.columns > 0) {
    notes.push_back(fmt::format("no b given: using the right-hand side that {} holds.", files.a));
  } else {
    notes.push_back(
        fmt::format("no b given: solving for a random x* (seed {}), with b = Ax*.", options.seed));
    make_up_rhs(problem, options.seed);
  }
  problem.x = files.x0 ? read_start(*files.x0, problem.b, notes) : Dense(n, problem.b.columns);
  if (files.directions) options.directions = read_directions(*files.directions, n, &notes);
  if (files.coordinates) options.coordinates = read_coordinates(*files.coordinates, n, &notes);
  if (files.weights) {
    options.weights = read_weights(*files.weights, files.directions ? options.directions.columns : n, notes);
  }
  return problem;
}

std::optional<double> relative_error(const Problem& problem, std::uint64_t seed) {
  if (!problem.solution_scale) return std::nullopt;
  const std::vector<double> solution = gallery::random_vector(problem.a.size(), seed);
  double error = 0;
  double size = 0;
  for (std::size_t i = 0; i < solution.size(); ++i) {
    const double difference = problem.x.values[i] / *problem.solution_scale - solution[i];
    error += difference * difference;
    size += solution[i] * solution[i];
  }
  return std::sqrt(error / size);
}

}  // namespace sscd::app
