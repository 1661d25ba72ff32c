#pragma once

#include <sscd/dense.hpp>

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace sscd {

/// How to solve. The first four are for everyday use, the next nine are the paper's, and the last extends it.
enum class Method {
  automatic,   ///< the cheapest of the next three for this matrix; its name is "auto"
  sweep,       ///< PCG with SSOR, and spectral deflation of k directions
  multilevel,  ///< PCG with smoothed-aggregation algebraic multigrid
  direct,      ///< sparse Cholesky factorisation and iterative refinement
  rcd,         ///< randomized coordinate descent
  sscd,        ///< random coordinates and the k smallest eigenvectors
  msscd,       ///< the same in mini-batches of τ
  ssd,         ///< random eigenvectors
  issd,        ///< random approximate eigenvectors; reaches only a neighbourhood of the solution
  scond,       ///< random A-conjugate directions
  iscond,      ///< random approximately A-conjugate directions
  sd,          ///< the caller's directions, a Sampler's, or Gaussian ones
  msd,         ///< the same in mini-batches of τ
  asscd        ///< msscd with Nesterov's momentum
};

/// The method's name on the command line and in reports.
std::string_view name(Method method);
/// Every method, in the order above.
std::span<const Method> methods();

/// How eigenpairs are found. If the one that is named stalls, another takes over.
enum class Eigensolver {
  automatic,          ///< the one with the least predicted work
  shift_invert,       ///< Lanczos on the inverse, through a Cholesky factor
  lanczos,            ///< Lanczos on the matrix itself
  lobpcg,             ///< LOBPCG, preconditioned by multigrid
  block_shift_invert  ///< Lanczos on the inverse, with eight vectors at a time
};

/// How `rcd` draws its coordinates.
enum class Probabilities {
  diagonal,  ///< in proportion to A_ii
  uniform,
  row_norm,  ///< in proportion to the squared norm of the row
  optimal    ///< those with the best rate, from a semidefinite programme; small matrices only
};

/// The paper's distribution D(α, β_1..β_k): coordinate i has weight α·A_ii, and eigenvector j has weight β_j.
struct Family {
  double alpha = 1;
  std::vector<double> beta;  ///< in order of increasing eigenvalue
  bool largest = false;      ///< take the k largest eigenvectors instead of the smallest
};

/// Writes random direction number `draw` into `s`. To be reproducible, it must depend on its arguments alone.
/// It is called from the thread that calls Solver::solve.
using Sampler = std::function<void(std::uint64_t seed, std::uint64_t draw, std::span<double> s)>;

/// The state of a running solve.
struct Progress {
  Method method = Method::automatic;       ///< the one that is running
  std::size_t column = 0;                  ///< the right-hand side; in a block, the one furthest behind
  std::uint64_t iteration = 0;             ///< 0 in the call that ends a method's set-up
  double relative_residual = 1;            ///< recomputed by the random methods, estimated by the others
  std::uint64_t predicted_iterations = 0;  ///< the expected total, or 0 if unknown
  double seconds = 0;                      ///< since the call to Solver::solve
  bool setting_up = false;                 ///< if so, the call is only a chance to stop
  std::span<const double> x;               ///< the random methods' current iterate; empty for the others
  std::optional<double> factored;          ///< in set-up, the share of a Cholesky factorisation that is done
};

/// What to run. Anything left unset is chosen and reported. Setting what the method would ignore is an Error.
struct Options {
  Method method = Method::automatic;
  double tolerance = 1e-8;  ///< on ‖b − Ax‖/‖b‖; 0 runs to a limit
  int threads = 0;          ///< the most to use; 0 takes default_threads()
  std::uint64_t seed = 0;
  std::optional<std::size_t> k;    ///< the number of spectral directions
  std::optional<std::size_t> tau;  ///< the mini-batch size
  std::optional<double> omega;     ///< the step size
  Eigensolver eigensolver = Eigensolver::automatic;
  Directions directions;  ///< spectral, conjugate, near-null or arbitrary ones, as the method takes them
  std::optional<Probabilities> probabilities;
  std::vector<double> weights;   ///< relative probabilities of the coordinates (rcd) or directions
  std::optional<Family> family;  ///< for sscd and msscd, instead of the optimal α and β
  Sampler sampler;               ///< for sd and msd, instead of `directions`
  bool scale = true;             ///< iterate on the matrix scaled to a unit diagonal; random methods only
  std::optional<std::uint64_t> max_iterations;    ///< for each right-hand side
  std::optional<double> time_limit;               ///< seconds for each call to Solver::solve
  std::optional<std::uint64_t> check_every;       ///< iterations between a random method's residual checks
  std::size_t expected_solves = 1;                ///< calls to come; more make set-up pay sooner
  std::function<bool(const Progress&)> callback;  ///< returns false to stop the solve
  /// For auto and multilevel on an elastic solid: a row of 2 or 3 coordinates for each unknown, or for
  /// each node in the order of the unknowns. Multigrid then need not search for the rotations.
  Dense coordinates;
  /// For auto and multilevel: how many consecutive unknowns make a node, from 1 to 6. If it is not set, it is
  /// read from the pattern, which shows it only in a solid or in nearly full blocks.
  std::optional<int> block_size;
  bool estimate_error = false;  ///< fill in Outcome::estimated_error, which takes a second, rougher solve
  /// Makes each result independent of the earlier calls, to the last bit. The set-up is still kept for the
  /// same matrix, but nothing is learnt from a solve.
  bool independent_solves = false;
};

/// When one call to Solver::solve_with_limits ends. Each field that is set takes the place of the one in the
/// Options, for that call only.
struct Limits {
  std::optional<double> tolerance;
  std::optional<std::uint64_t> max_iterations;
  std::optional<double> time_limit;
  std::optional<bool> estimate_error;
};

}  // namespace sscd
