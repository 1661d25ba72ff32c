#pragma once

// The step of randomized coordinate descent (the paper's Algorithm 3), which is the relaxation of one row:
//
//     x_i ← x_i + h_i(x),  where h_i(x) = ω(b_i − A_i·x)/A_ii.
//
// The storage is our own, made for rows that come in random order. Each h_i is a sum of terms value·x[column]
// and fills whole cache lines of five terms. The kernels first list the lines of many rows and then run
// through that list, so they know what to prefetch and have no branch that depends on the length of a row.

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "linalg/csr.hpp"

namespace sscd::detail {

/// An iterate has n + 2 entries: x, a scratch entry that takes the partial sums of long rows, and a
/// constant 1 that multiplies b_i. Row n stands for a draw that is not a coordinate, and does nothing.
class CoordinateKernel {
 public:
  /// What the stored terms of row i add up to.
  enum class Form {
    step,  ///< h_i(x) + ωx_i, for evaluate(); it has no term in x_i
    value  ///< h_i(x) + x_i, for relax(); it has a term in x_i unless ω = 1
  };

  /// One thread's list of lines.
  struct Queue {
    Buffer<std::uint32_t> row_starts;  ///< where each row starts in the list, then their end
    Buffer<std::uint32_t> lines;
    Buffer<double> sums;  ///< the sum of a row up to each line
  };

  /// The most rows that are listed at a time. Heuristic: a longer list prefetches better, but takes cache.
  static constexpr std::size_t most_rows = 1024;

  CoordinateKernel(const Csr& a, double omega, Form form);

  [[nodiscard]] Queue make_queue() const;
  static Buffer<double> make_iterate(std::size_t n);

  void set_right_side(std::span<const double> b);

  /// x_i ← x_i + h_i(x) for each of the rows in turn.
  void relax(std::span<const Index> rows, double* x, Queue& queue) const;

  /// steps[j] = h_i(x) for i = rows[j].
  void evaluate(std::span<const Index> rows, const double* x, double* steps, Queue& queue) const;

  /// x_i += steps[j] for i = rows[j], in turn.
  static void add_steps(std::span<const Index> rows, const double* steps, double* x);

  /// The same for those rows that lie in [begin, end).
  static void add_steps_within(std::span<const Index> rows, const double* steps, Index begin, Index end,
                               double* x);

 private:
  static constexpr int terms = 5;  // the most that fit in a Line of 64 bytes

  struct alignas(64) Line {
    std::array<double, terms> values;
    std::array<std::uint32_t, terms> columns;
    std::uint32_t end;  ///< in a row's last line, the row; in the others, n, the scratch entry
  };

  std::size_t enqueue(std::span<const Index> rows, Queue& queue) const;
  template <class Sink>
  void run(const std::uint32_t* list, std::size_t count, const double* x, Sink sink) const;

  std::uint32_t size_;
  double omega_;
  std::size_t longest_ = 1;      ///< the most lines in a row
  Buffer<std::uint32_t> first_;  ///< where each row's lines begin, then their end
  Buffer<Line> lines_;
  Buffer<double> omega_over_diagonal_;  ///< ω/A_ii
};

}  // namespace sscd::detail
