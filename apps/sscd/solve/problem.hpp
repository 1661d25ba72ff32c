#pragma once

#include <sscd/sscd.hpp>

#include <optional>
#include <string>
#include <vector>

namespace sscd::app {

/// The inputs of `sscd solve`, as the user named them.
struct ProblemFiles {
  std::string a;
  std::optional<std::string> b;
  std::optional<std::string> x0;
  std::optional<std::string> directions;
  std::optional<std::string> weights;
  std::optional<std::string> coordinates;
};

/// Ax = b, with x at its starting point.
struct Problem {
  Matrix a;
  Dense b;
  Dense x;
  std::optional<double> solution_scale;  ///< if b was made up: x* is this times the seed's random vector
};

/// Reads the files, the directions, weights and coordinates into `options`, and makes up a b if there is
/// none.
Problem read_problem(const ProblemFiles& files, Options& options, std::vector<std::string>& notes);

/// ‖x − x*‖/‖x*‖, if b was made up. x* is drawn again, so that it takes no memory during the solve.
std::optional<double> relative_error(const Problem& problem, std::uint64_t seed);

}  // namespace sscd::app
