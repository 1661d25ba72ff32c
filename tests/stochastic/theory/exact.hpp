#pragma once

// The exact expected error of a random method on a small system, by iterating the second moment of the error,
// and the mean that the Solver gives. The exact side shares no code with the methods or with sscd::theory.

#include <sscd/gallery.hpp>
#include <sscd/sscd.hpp>

#include <cstddef>
#include <vector>

namespace exact {

using Vector = std::vector<double>;

/// A system that is solved from x = 0.
struct Problem {
  /// A dense matrix with these eigenvalues, and a random solution.
  explicit Problem(const Vector& eigenvalues, std::uint64_t seed = 1);
  Problem(sscd::Matrix matrix, Vector x);

  [[nodiscard]] std::size_t size() const { return solution.size(); }
  [[nodiscard]] Vector times(const Vector& x) const;
  /// ‖x − x*‖²_A / ‖x*‖²_A.
  [[nodiscard]] double error(std::span<const double> x) const;

  sscd::Matrix a;
  Vector solution;
  Vector lambda;          ///< if known: the eigenvalues, increasing
  std::vector<Vector> u;  ///< and their eigenvectors
};

/// One outcome of a draw: x ← x − ω·(gᵀ(x − x*) − c)·s.
struct Move {
  double weight;  ///< its probability, up to a factor
  Vector s;
  Vector g;
  double c = 0;
};
using Moves = std::vector<Move>;

/// Exact line searches along the directions; uniform unless there are weights.
Moves line_searches(const Problem& problem, const std::vector<Vector>& directions,
                    const Vector& weights = {});
Moves coordinate_moves(const Problem& problem, const Vector& weights = {});
/// The paper's D(α, β).
Moves family_moves(const Problem& problem, const sscd::Family& family);
/// The rule of iSSD: x ← x − (wᵀx − wᵀb/λ)·w for unit w and λ = wᵀAw.
Moves issd_moves(const Problem& problem, const std::vector<Vector>& directions);

/// α = 1 and β_i = λ_{k+1} − λ_i.
sscd::Family paper_family(const Problem& problem, std::size_t k);

/// The expected relative error after 0, 1, …, `iterations` mini-batches.
Vector expected_errors(const Problem& problem, const Moves& moves, std::size_t iterations,
                       std::size_t tau = 1, double omega = 1);
/// Nesterov's momentum on line searches, as docs/momentum.md defines it.
struct Acceleration {
  std::size_t tau;
  double omega;
  double rho;
  double eta;
};
/// The expected relative error with momentum.
Vector expected_accelerated_errors(const Problem& problem, const Moves& moves, std::size_t iterations,
                                   Acceleration acceleration);
/// The largest eigenvalue of W.
double largest_of_w(const Moves& moves);
/// The expected relative error for standard normal directions.
Vector expected_gaussian_errors(const Problem& problem, std::size_t iterations, std::size_t tau = 1,
                                double omega = 1);

/// The Solver's relative error at a few iterations, over many seeds.
struct Sample {
  /// The largest distance of a mean from its expected value, in standard errors.
  [[nodiscard]] double deviation(const Vector& expected) const;

  std::vector<std::size_t> iterations;
  Vector mean;
  Vector standard_error;
};
/// Watches the iterations every, 2·every, 3·every and 4·every.
Sample sample(const Problem& problem, sscd::Options options, std::size_t every, std::size_t seeds = 2000);

/// A Sample agrees with its expectation within this many standard errors.
inline constexpr double agreement = 4;

double dot(const Vector& x, const Vector& y);
Vector diagonal(const Problem& problem);
Vector squared_row_norms(const Problem& problem);
/// A symmetric matrix from its rows.
sscd::Matrix matrix_of(const std::vector<Vector>& rows);
std::vector<Vector> random_directions(std::size_t n, std::size_t count, std::uint64_t seed);
/// The eigenvectors, each plus δ times a standard normal vector.
std::vector<Vector> noisy_eigenvectors(const Problem& problem, double delta);
/// Directions with v_iᵀAv_i = 1 and v_iᵀAv_j = ε, which may be negative, for all i ≠ j.
std::vector<Vector> nearly_conjugate(const Problem& problem, double epsilon);
sscd::Directions dense(const std::vector<Vector>& directions);
sscd::Directions sparse(const std::vector<Vector>& directions);
std::vector<Vector> columns_of(const sscd::Directions& sparse_directions);

}  // namespace exact
