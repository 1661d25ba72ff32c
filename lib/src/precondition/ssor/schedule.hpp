#pragma once

// The order of a Gauss–Seidel sweep that threads share: colour by colour, with the blocks of a colour in
// parallel. block_colouring.hpp makes it.

#include <array>
#include <vector>

#include "linalg/csr.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

/// Rows are renumbered block by block and, within a block, colour by colour. The rows of one block and one
/// colour are called a run.
struct Schedule {
  /// Heuristic: more blocks can use more threads, but their borders weaken the sweep.
  static constexpr std::size_t most_blocks = 64;
  /// Rows that can have no earlier colour get this one, which runs on one thread. It ends a 32-bit mask.
  static constexpr std::size_t serial_colour = 31;

  [[nodiscard]] Index begin(std::size_t block, std::size_t colour) const {
    return starts[block * colours + colour];
  }
  [[nodiscard]] bool runs_backwards(std::size_t block) const { return twisted && block % 2 == 1; }
  /// Where two blocks both start from their common border, that has a colour before their interiors'.
  [[nodiscard]] std::size_t interior_colour() const { return twisted && blocks > 2 ? 1 : 0; }

  Buffer<Index> order;  ///< the matrix's row for each new number
  std::size_t blocks = 1;
  std::size_t colours = 1;
  bool local = true;                ///< whether neighbours have close numbers
  bool callers_numbering = false;   ///< whether the blocks are cut from the order that the caller gave
  bool twisted = false;             ///< whether every other block runs backwards
  std::vector<Index> starts;        ///< the first row of each run, and then n
  double least_threaded_width = 0;  ///< with fewer columns at once, one thread is faster
};

/// The natural order of n rows, as one block of one colour.
Schedule serial_schedule(Index n);

/// The new numbers of the rows, roughly in the order from which the blocks were cut, but a run at a time.
/// Rows with distant neighbours come last in their block.
Buffer<Index> uncoloured_order(const Schedule& schedule);

/// A key for each row of the matrix that increases along a forward sweep: its colour in the high 32 bits, and
/// its new number in the low.
Buffer<std::uint64_t> sweep_ranks(const Schedule& schedule);

enum class SweepDirection { forward, backward };

/// Calls task(r) for each run [starts[r], starts[r + 1]), in the order of a sweep or in its exact reverse.
void run_colours(const Schedule& schedule, SweepDirection direction, int width, TaskRef task);

/// The same, calling task(block, begin, end).
template <class Task>
void run_schedule(const Schedule& schedule, SweepDirection direction, int width, const Task& task) {
  run_colours(schedule, direction, width, [&](std::size_t run) {
    task(run / schedule.colours, schedule.starts[run], schedule.starts[run + 1]);
  });
}

/// The sum of kernel(begin, end), vectorised, over the runs of a sweep; added in a fixed order.
template <class Kernel>
auto sum_schedule(const Schedule& schedule, SweepDirection direction, int width, const Kernel& kernel) {
  struct alignas(64) Part {
    decltype(kernel(0, 0)) sum{};
  };
  std::array<Part, Schedule::most_blocks> parts;
  run_schedule(schedule, direction, width, [&](std::size_t block, Index begin, Index end) {
    if (begin < end) parts[block].sum += vectorised([&] { return kernel(begin, end); });
  });
  for (std::size_t block = 1; block < schedule.blocks; ++block) parts[0].sum += parts[block].sum;
  return parts[0].sum;
}

}  // namespace sscd::detail
