#pragma once

// What the mini-batch kernels share: the means to draw a batch, and to find and take its steps. All τ steps
// of a batch are evaluated at the same x. They are then applied in a fixed order: the sparse directions, the
// coordinates, and the dense directions, each kind as drawn. So every kernel gives the same bits.

#include <optional>

#include "stochastic/kernels/coordinate_kernel.hpp"
#include "stochastic/kernels/dense_batch.hpp"
#include "stochastic/kernels/stochastic_descent.hpp"

namespace sscd::detail {

/// Below, x is an iterate from CoordinateKernel::make_iterate.
class BatchSteps {
 public:
  struct Batch {
    Draws draws;
    Buffer<double> steps;         ///< the step lengths of the draws that are not dense directions
    Buffer<double> partial_dots;  ///< the results of DenseBatch's tasks
  };

  /// Places [begin, end) of a Batch.
  struct Slice {
    std::size_t begin = 0;
    std::size_t end = 0;
    std::span<const Draws::Other> others;
  };

  /// What one thread needs.
  struct Workspace {
    CoordinateKernel::Queue queue;
    DenseBatch dense;
    Strata strata;
  };

  BatchSteps(Distribution distribution, DescentParameters parameters);

  [[nodiscard]] const Distribution& distribution() const { return distribution_; }
  [[nodiscard]] std::size_t size() const { return distribution_.system().size(); }
  [[nodiscard]] std::size_t tau() const { return tau_; }
  /// Whether a batch's coordinates come roughly sorted, each stratum in a range of rows of its own.
  [[nodiscard]] bool has_sorted_coordinates() const;

  /// The mean cost of a batch, and the part of it that goes into taking the steps.
  [[nodiscard]] double work() const;
  [[nodiscard]] double apply_work() const;
  /// How many batches make one parallel loop.
  [[nodiscard]] std::uint64_t batches_per_loop() const;

  [[nodiscard]] Batch make_batch(std::size_t draws) const;
  [[nodiscard]] Workspace make_workspace() const;

  void set_right_side(std::span<const double> b);

  /// Draws the strata of batch t. It must precede draw().
  void stratify(std::uint64_t t, Workspace& workspace) const;
  /// Draws places [begin, end), counted from the start of batch t. Small batches may be drawn many at once.
  Slice draw(std::uint64_t t, std::size_t begin, std::size_t end, Batch& batch,
             const Workspace& workspace) const;

  /// Finds the step lengths of the coordinates and of sparse directions.
  void evaluate(const Slice& slice, Batch& batch, std::span<const double> x, Workspace& workspace) const;
  void apply_sparse(const Slice& slice, const Batch& batch, std::span<double> x) const;
  void apply_coordinates(const Slice& slice, const Batch& batch, std::span<double> x) const;

  /// Adds the slice's dense directions to the workspace's.
  void gather_dense(const Slice& slice, Workspace& workspace) const;
  /// Does one of `parts` shares of DenseBatch's tasks.
  static void evaluate_dense(std::size_t part, std::size_t parts, Batch& batch, std::span<const double> x,
                             const Workspace& workspace);
  /// Once all those are done, prepares the workspace for DenseBatch::apply.
  void find_dense_steps(const Batch& batch, Workspace& workspace) const;

 private:
  [[nodiscard]] double direction_work() const;

  Distribution distribution_;
  const DirectionSet& directions_;
  RandomStream stream_;
  RandomStream coins_;
  std::size_t tau_;
  double omega_over_tau_;
  Buffer<double> s_dot_b_;  ///< s_jᵀb
  std::optional<CoordinateKernel> coordinates_;
};

/// A way to run the batches of a BatchSteps.
class BatchKernel {
 public:
  BatchKernel() = default;
  BatchKernel(const BatchKernel&) = delete;
  BatchKernel& operator=(const BatchKernel&) = delete;
  virtual ~BatchKernel() = default;

  /// Takes batches first, …, first + count − 1 from the iterate x, in place.
  virtual void advance(std::uint64_t first, std::uint64_t count, std::span<double> x) = 0;
};

/// For small batches, which are not worth a team. Only long dense directions use threads.
std::unique_ptr<BatchKernel> make_serial_batches(const BatchSteps& steps);
/// The threads share one x.
std::unique_ptr<BatchKernel> make_shared_iterate(const BatchSteps& steps, int threads);
/// Each thread has a copy of x.
std::unique_ptr<BatchKernel> make_copied_iterates(const BatchSteps& steps, int threads);

}  // namespace sscd::detail
