#pragma once

// The step of randomized coordinate descent (the paper's Algorithm 3), which is the relaxation of one row:
//
//     x_i ← x_i + h_i(x),  where h_i(x) = ω(b_i − A_i·x)/A_ii.
//
// The storage is our own, made for rows that come in random order. Each h_i is a sum of terms value·x[column]
// and fills whole cache lines, of five terms in double precision or eight in single. The kernels first list
// the lines of many rows and then run through that list, so they know what to prefetch and have no branch
// that depends on the length of a row.

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "linalg/csr.hpp"
#include "stochastic/kernels/entry.hpp"

namespace sscd::detail {

/// The most rows that are listed at a time. Heuristic: a longer list prefetches better, but takes cache.
constexpr std::size_t most_listed_rows = 1024;

/// A cache line of a row. `end` is the row in its last line, and in the others n, the scratch entry.
template <class Real>
struct RowLine;

template <>
struct alignas(64) RowLine<double> {
  static constexpr int terms = 5;
  static constexpr int first_term = 1;  ///< term 0 of a row's first line holds b_i
  double& right_side() { return values[0]; }

  std::array<double, terms> values;
  std::array<std::uint32_t, terms> columns;
  std::uint32_t end;
};

template <>
struct alignas(64) RowLine<float> {
  static constexpr int terms = 7;
  static constexpr int first_term = 0;
  float& right_side() { return constant; }

  std::array<float, terms> values;
  float constant;  ///< an eighth term, for b_i, which needs no column
  std::array<std::uint32_t, terms> columns;
  std::uint32_t end;
};

/// An iterate has n + 2 entries: x, a scratch entry that takes the partial sums of long rows, and a
/// constant 1 that multiplies b_i. Row n stands for a draw that is not a coordinate, and does nothing.
template <class Entry>
class CoordinateKernel {
 public:
  using Real = RealOf<Entry>;

  /// What the stored terms of row i add up to.
  enum class Form {
    step,  ///< h_i(x) + ωx_i, for evaluate(); it has no term in x_i
    value  ///< h_i(x) + x_i, for relax(); it has a term in x_i unless ω = 1
  };

  /// One thread's list of lines.
  struct Queue {
    Buffer<std::uint32_t> row_starts;  ///< where each row starts in the list, then their end
    Buffer<std::uint32_t> lines;
    Buffer<Entry> sums;  ///< the sum of a row up to each line
  };

  CoordinateKernel(const Csr& a, double omega, Form form);

  [[nodiscard]] Queue make_queue() const;
  static Buffer<Entry> make_iterate(std::size_t n);

  void set_right_side(std::span<const double> b);

  /// x_i ← x_i + h_i(x) for each of the rows in turn.
  void relax(std::span<const Index> rows, Entry* x, Queue& queue) const requires(!is_pair<Entry>);

  /// steps[j] = h_i(x)·unit for i = rows[j], with x as the blend reads it.
  void evaluate(std::span<const Index> rows, const Entry* x, Blend blend, Entry unit, Entry* steps,
                Queue& queue) const;

  /// x_i += steps[j] for i = rows[j], in turn.
  static void add_steps(std::span<const Index> rows, const Entry* steps, Entry* x);

  /// The same for those rows that lie in [begin, end).
  static void add_steps_within(std::span<const Index> rows, const Entry* steps, Index begin, Index end,
                               Entry* x);

 private:
  using Line = RowLine<Real>;

  std::size_t enqueue(std::span<const Index> rows, Queue& queue) const;
  template <class Sink>
  void run(const std::uint32_t* list, std::size_t count, const Entry* x, Sink sink) const;

  std::uint32_t size_;
  double omega_;
  std::size_t longest_ = 1;      ///< the most lines in a row
  Buffer<std::uint32_t> first_;  ///< where each row's lines begin, then their end
  Buffer<Line> lines_;
  Buffer<double> omega_over_diagonal_;  ///< ω/A_ii
};

}  // namespace sscd::detail
