#include "solver/check_options.hpp"

#include <fmt/format.h>

#include <sscd/error.hpp>

#include <algorithm>
#include <cmath>

#include "linalg/nodal_matrix.hpp"
#include "precondition/amg/nodes/points.hpp"
#include "solver/method_table.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

void insist(bool holds, std::string_view message) {
  if (!holds) throw Error(std::string(message));
}

void refuse_ignored_options(const Options& options) {
  const auto needs = [&](bool given, unsigned ability, std::string_view option) {
    if (!given || (method_row(options.method).takes & ability) != 0) return;
    std::string takers;
    for (const Method method : methods()) {
      if ((method_row(method).takes & ability) != 0)
        takers += fmt::format("{}{}", takers.empty() ? "" : ", ", name(method));
    }
    throw Error(
        fmt::format("method {} would ignore {}, which is for {}", name(options.method), option, takers));
  };
  needs(options.k.has_value(), takes_k, "k");
  needs(options.eigensolver != Eigensolver::automatic, takes_k, "the eigensolver");
  needs(options.tau.has_value(), takes_tau, "tau");
  needs(options.omega.has_value(), takes_omega, "omega");
  needs(!options.directions.empty(), takes_directions, "the set of directions");
  needs(options.probabilities.has_value(), takes_probabilities, "the rule for probabilities");
  needs(!options.weights.empty(), takes_weights, "the list of probabilities");
  needs(options.family.has_value(), takes_family, "the family of distributions");
  needs(options.sampler != nullptr, takes_sampler, "the sampler");
  needs(options.coordinates.columns > 0, takes_nodes, "the table of coordinates");
  needs(options.block_size.has_value(), takes_nodes, "the block size");
  needs(!options.scale, is_random, "the choice not to scale");
  needs(options.check_every.has_value(), is_random, "check_every");

  const bool given = !options.directions.empty();
  insist(!given || options.eigensolver == Eigensolver::automatic,
         "the eigensolver would be ignored, since the directions are given");
  insist(!given || options.coordinates.columns == 0, "give either directions or coordinates, not both");
  insist(!options.block_size || options.coordinates.columns == 0,
         "the block size would be ignored, since the coordinates imply it");
  insist(!given || !options.sampler, "give either directions or a sampler, not both");
  insist(!options.probabilities || options.weights.empty(),
         "give either a rule for probabilities or a list, not both");
  insist(options.method != Method::sweep || options.eigensolver == Eigensolver::automatic ||
             options.k.value_or(0) > 0,
         "method sweep would ignore the eigensolver unless k is given");
}

void check_directions(const Directions& d, std::size_t n) {
  insist(d.rows == n, fmt::format("the directions have {} rows, but the matrix has {}", d.rows, n));
  insist(std::ranges::all_of(d.values, [](double value) { return std::isfinite(value); }),
         "the directions hold a value that is not finite");
  if (!d.sparse()) {
    insist(d.values.size() % n == 0 && d.values.size() / n == d.columns,
           fmt::format("{} directions of {} rows cannot have {} values", d.columns, n, d.values.size()));
    return;
  }
  insist(d.offsets.size() == d.columns + 1 && d.offsets.front() == 0 && std::ranges::is_sorted(d.offsets) &&
             d.offsets.back() == std::ssize(d.values) && d.indices.size() == d.values.size(),
         "the offsets of the sparse directions do not match their columns, indices and values");
  for (std::size_t j = 0; j < d.columns; ++j) {
    std::int64_t previous = -1;
    for (auto e = d.offsets[j]; e < d.offsets[j + 1]; previous = d.indices[e++]) {
      insist(d.indices[e] > previous && static_cast<std::size_t>(d.indices[e]) < n,
             "the rows of a sparse direction must increase and lie within the matrix");
    }
  }
}

void check_coordinates(const Dense& c, const Csr& a) {
  insist(c.values.size() == c.rows * c.columns,
         fmt::format("{} rows of {} coordinates cannot have {} values", c.rows, c.columns, c.values.size()));
  insist(std::ranges::all_of(c.values, [](double value) { return std::isfinite(value); }),
         "the coordinates hold a value that is not finite");
  insist(
      fits_coordinates(a, c),
      fmt::format("{} rows of {} coordinates do not fit a matrix of {} rows: give 2 or 3 for each node, and "
                  "leave out any nodes that were removed from the matrix; or give them for each unknown, "
                  "which serves in any numbering",
                  c.rows, c.columns, a.rows));
}

}  // namespace

void check_limits(const Limits& limits) {
  const double tolerance = limits.tolerance.value_or(0);
  insist(tolerance >= 0 && std::isfinite(tolerance), "the tolerance must be finite and not negative");
  insist(limits.time_limit.value_or(0) >= 0, "the time limit must not be negative");
}

void check_options(const Options& options, const Matrix& a) {
  const std::size_t n = a.size();
  refuse_ignored_options(options);
  check_limits({options.tolerance, options.max_iterations, options.time_limit});
  check_thread_count(options.threads);
  insist(options.k.value_or(0) < n, fmt::format("k must be less than the matrix's {} rows", n));
  insist(options.tau.value_or(1) > 0, "tau must be at least 1");
  insist(options.omega.value_or(1) > 0 && std::isfinite(options.omega.value_or(1)),
         "the step size omega must be positive");
  insist(options.check_every.value_or(1) > 0, "check_every must be at least 1");
  insist(options.expected_solves > 0, "expected_solves must be at least 1");
  const int block = options.block_size.value_or(1);
  insist(block >= 1 && block <= largest_node && n % block == 0,
         fmt::format("the block size is {}, but must be from 1 to {} and divide the matrix's {} rows", block,
                     largest_node, n));
  if (options.coordinates.columns > 0 || !options.coordinates.values.empty())
    check_coordinates(options.coordinates, *MatrixAccess::csr(a));
  if (options.directions.empty()) return;
  check_directions(options.directions, n);
  insist(options.k.value_or(0) <= options.directions.columns,
         fmt::format("k is {}, but only {} directions are given", options.k.value_or(0),
                     options.directions.columns));
}

}  // namespace sscd::detail
