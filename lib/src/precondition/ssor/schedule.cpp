#include "precondition/ssor/schedule.hpp"

#include <limits>
#include <numeric>

namespace sscd::detail {
namespace {

// `count` is a power of two above `number`.
std::size_t bit_reversed(std::size_t number, std::size_t count) {
  std::size_t result = 0;
  for (; count > 1; count /= 2, number /= 2) result = 2 * result + number % 2;
  return result;
}

// In a mesh, a block's border is its front, since it is what touches earlier blocks. In the caller's
// numbering, a border row further in has an edge to a distant part of the graph. Returns the row before which
// the front lies.
Index end_of_front(const Schedule& schedule, std::size_t block) {
  if (!schedule.local) return 0;
  if (!schedule.callers_numbering) return std::numeric_limits<Index>::max();
  const std::size_t interior = schedule.interior_colour();
  return schedule.begin(block + 1, 0) -
         (schedule.begin(block, interior + 1) - schedule.begin(block, interior));
}

}  // namespace

Buffer<Index> uncoloured_order(const Schedule& schedule) {
  Buffer<Index> result(schedule.order.size());
  parallel_for(schedule.blocks, std::ssize(result), [&](std::size_t block) {
    Index* next = result.data() + schedule.begin(block, 0);
    const auto append = [&](std::size_t colour, const auto& is_wanted) {
      const Index begin = schedule.begin(block, colour);
      const Index end = schedule.begin(block, colour + 1);
      for (Index step = begin; step < end; ++step) {
        const Index i = schedule.runs_backwards(block) ? begin + (end - 1 - step) : step;
        if (is_wanted(schedule.order[i])) *next++ = i;
      }
    };
    const std::size_t interior = schedule.interior_colour();
    const Index front_end = end_of_front(schedule, block);
    const auto append_border = [&](bool front) {
      for (std::size_t colour = 0; colour < schedule.colours; ++colour) {
        if (colour != interior) append(colour, [&](Index row) { return (row < front_end) == front; });
      }
    };
    append_border(true);
    append(interior, [](Index /*row*/) { return true; });
    append_border(false);
  });
  return result;
}

Buffer<std::uint64_t> sweep_ranks(const Schedule& schedule) {
  Buffer<std::uint64_t> rank(schedule.order.size());
  parallel_for(schedule.blocks, std::ssize(rank), [&](std::size_t block) {
    for (std::uint64_t colour = 0; colour < schedule.colours; ++colour) {
      for (Index i = schedule.begin(block, colour), end = schedule.begin(block, colour + 1); i < end; ++i) {
        rank[schedule.order[i]] = colour << 32U | static_cast<std::uint32_t>(i);
      }
    }
  });
  return rank;
}

// A colour is a phase of the loop, and a block a task. Without locality, early blocks have mostly early
// colours, so the tasks take the blocks in bit-reversed order, which gives each thread's share some of each.
void run_colours(const Schedule& schedule, SweepDirection direction, int width, TaskRef task) {
  const bool forward = direction == SweepDirection::forward;
  const std::size_t blocks = schedule.blocks;
  const auto run_task = [&](std::size_t number) {
    const std::size_t step = number / blocks;
    const std::size_t place = number % blocks;
    const std::size_t colour = forward ? step : schedule.colours - 1 - step;
    if (colour != Schedule::serial_colour) {
      task((schedule.local ? place : bit_reversed(place, blocks)) * schedule.colours + colour);
      return;
    }
    for (std::size_t turn = 0; turn < blocks && place == 0; ++turn)
      task((forward ? turn : blocks - 1 - turn) * schedule.colours + colour);
  };
  run_loop({schedule.colours, blocks, run_task}, width >= schedule.least_threaded_width);
}

Schedule serial_schedule(Index n) {
  Schedule result{.order = Buffer<Index>(n), .starts = {0, n}};
  std::iota(result.order.begin(), result.order.end(), 0);
  return result;
}

}  // namespace sscd::detail
