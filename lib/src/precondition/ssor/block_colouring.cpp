#include "precondition/ssor/block_colouring.hpp"

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

#include "linalg/graph.hpp"
#include "linalg/long_rows.hpp"
#include "precondition/ssor/row_order.hpp"

namespace sscd::detail {
namespace {

constexpr Offset row_work = 6;  // heuristic: what a row costs besides its entries, counted in entries

// Whether the numbering keeps neighbours close enough for the cache.
bool is_local(const Csr& a, Index bandwidth) {
  constexpr int least_bandwidths = 8;         // heuristic: a mesh spans more, and a random order under 2
  constexpr Index rows_beyond_cache = 10000;  // heuristic: shorter vectors stay in the cache in any order
  return bandwidth <= a.rows / least_bandwidths || a.rows < rows_beyond_cache;
}

// How the rows are cut and swept.
struct BlockPlan {
  std::size_t blocks;  // a power of two
  bool local;
  bool twisted;       // whether odd blocks are swept backwards
  double head_start;  // the share of the rows by which the first block is shorter
  int node_size;
  bool breadth_first = false;
};

// Borders between blocks weaken over-relaxation, so on the finest level blocks stay several bandwidths long.
// Without locality there is no interior to preserve, and on a coarse level no over-relaxation.
BlockPlan plan_blocks(const Csr& a, Index bandwidth, bool finest, int node_size) {
  // Heuristic: more blocks can use more threads, but add borders and overhead.
  const Offset least_entries = finest ? 20000 : 8000;
  constexpr std::size_t most_coarse_blocks = 32;
  constexpr int bandwidths_per_block = 5;
  constexpr Offset entries_for_a_laptop = 500'000;  // from here on, there are enough blocks for its cores
  constexpr int laptop_cores = 8;
  const Offset entries = a.entries() * node_size;  // a block of b×b costs about as much as b entries
  const bool local = is_local(a, bandwidth);
  const Index bandwidths = a.rows / std::max(bandwidth, 1);
  Offset blocks =
      std::min<Offset>(entries / least_entries, finest ? Schedule::most_blocks : most_coarse_blocks);
  if (local && finest) {
    blocks = std::min(blocks, std::max<Offset>(bandwidths / bandwidths_per_block,
                                               entries < entries_for_a_laptop ? 2 : laptop_cores));
  }
  blocks = static_cast<Offset>(std::bit_floor(static_cast<std::size_t>(std::max<Offset>(blocks, 1))));
  const bool has_interiors = bandwidths >= 2 * blocks;
  return {static_cast<std::size_t>(blocks), local, has_interiors && finest,
          has_interiors ? 1 / static_cast<double>(bandwidths) : 0, node_size};
}

// Where each block begins, and then n. The first block has no border, so it is shorter, and all interiors
// take equal work. `place_at(share)` is the place before which that share of the work lies.
template <class PlaceAt>
std::vector<Index> cut_blocks(Index n, const BlockPlan& plan, const PlaceAt& place_at) {
  std::vector<Index> cuts{0};
  for (std::size_t block = 1; block < plan.blocks; ++block) {
    const double share = static_cast<double>(block) / static_cast<double>(plan.blocks);
    cuts.push_back(place_at(share - (1 - share) * plan.head_start));
  }
  cuts.push_back(n);
  return cuts;
}

// Each row takes the first colour that none of its neighbours in earlier blocks has, or else `last`.
// `earlier(place, limit, visit)` visits those places of a row's neighbours that are below `limit`. In a
// breadth-first order, the rows that have any come first in their block.
template <class Earlier>
Buffer<std::uint8_t> colour_greedily(const Csr& a, std::span<const Index> cuts, int last, bool breadth_first,
                                     const Earlier& earlier) {
  constexpr std::size_t parts = 16;  // of a block; heuristic, and of no effect on the result
  Buffer<std::uint8_t> colour(a.rows);
  const auto colour_part = [&](std::size_t task) {
    const Index first = cuts[task / parts];
    const Offset size = cuts[task / parts + 1] - first;
    const auto begin_of = [&](Offset part) {
      return first + static_cast<Index>(size * part / Offset{parts});
    };
    const auto part = static_cast<Offset>(task % parts);
    bool on_border = first > 0;
    for (Index place = begin_of(part), end = begin_of(part + 1); place < end; ++place) {
      std::uint32_t taken = 0;
      if (on_border) earlier(place, first, [&](Index other) { taken |= 1U << colour[other]; });
      on_border = on_border && (taken != 0 || !breadth_first);
      colour[place] = static_cast<std::uint8_t>(std::min(std::countr_one(taken), last));
    }
  };
  run_loop({cuts.size() - 1, parts, colour_part}, a.entries() >= 4 * work_worth_a_team);
  return colour;
}

// A second thread saves at most half of the work, and less if a colour has most of its rows in one block. It
// pays for starting, for each barrier, and for the values on the borders, which move between cores. These
// heuristic costs are in entries. They decide only whether threads are used, and change no result.
double least_threaded_width(const Csr& a, const Schedule& schedule) {
  constexpr double start_cost = 25000;
  constexpr double barrier_cost = 3000;
  constexpr double border_row_cost = 15;
  constexpr double most_border_cost = 200000;
  double critical_rows = 0;
  double border_rows = 0;
  for (std::size_t colour = 0; colour < schedule.colours; ++colour) {
    double rows = 0;
    double longest_run = 0;
    for (std::size_t block = 0; block < schedule.blocks; ++block) {
      const double run = schedule.begin(block, colour + 1) - schedule.begin(block, colour);
      rows += run;
      longest_run = std::max(longest_run, run);
    }
    critical_rows += colour == Schedule::serial_colour ? rows : std::max(longest_run, rows / 2);
    border_rows += colour == schedule.interior_colour() ? 0 : rows;
  }
  const double saving = static_cast<double>(a.entries() + row_work * a.rows) * (1 - critical_rows / a.rows);
  const double cost = start_cost + barrier_cost * static_cast<double>(schedule.colours) +
                      std::min(border_row_cost * border_rows, most_border_cost);
  return cost / std::max(saving, 1.0);
}

// `row_at(p)` is the row at place p. The last two arguments are those of the functions above.
template <class RowAt, class PlaceAt, class Earlier>
Schedule colour_blocks(const Csr& a, const BlockPlan& plan, const RowAt& row_at, const PlaceAt& place_at,
                       const Earlier& earlier) {
  const std::vector<Index> cuts = cut_blocks(a.rows, plan, place_at);
  Schedule result{
      .order = Buffer<Index>(a.rows), .blocks = plan.blocks, .local = plan.local, .twisted = plan.twisted};

  // The greedy colours move up to make room for that of the borders from which blocks start.
  const auto added = static_cast<int>(result.interior_colour());
  Buffer<std::uint8_t> colour =
      colour_greedily(a, cuts, Schedule::serial_colour - added, plan.breadth_first, earlier);
  std::vector<std::array<Index, Schedule::serial_colour + 1>> counts(plan.blocks);
  parallel_for(plan.blocks, a.rows, [&](std::size_t block) {
    const int starting_border = added > 0 && !result.runs_backwards(block) ? 1 : -1;
    auto count = counts[block];
    for (std::uint8_t& c : std::span(colour).subspan(cuts[block], cuts[block + 1] - cuts[block])) {
      c = static_cast<std::uint8_t>(c == starting_border ? 0 : c + added);
      ++count[c];
    }
    counts[block] = count;
  });

  for (const auto& count : counts) {
    for (std::size_t c = result.colours; c < count.size(); ++c) {
      if (count[c] > 0) result.colours = c + 1;
    }
  }

  // A counting sort by block and colour.
  Index start = 0;
  for (auto& count : counts) {
    for (std::size_t s = 0; s < result.colours; ++s) {
      result.starts.push_back(start);
      start += std::exchange(count[s], start);
    }
  }
  result.starts.push_back(start);
  result.least_threaded_width = least_threaded_width(a, result) / plan.node_size;
  parallel_for(plan.blocks, a.rows, [&](std::size_t block) {
    auto next = counts[block];
    const bool backwards = result.runs_backwards(block);
    for (Index step = cuts[block], end = cuts[block + 1]; step < end; ++step) {
      const Index place = backwards ? cuts[block] + (end - 1 - step) : step;
      result.order[next[colour[place]]++] = row_at(place);
    }
  });
  if (plan.node_size == 1) order_rows_for_speed(a, result);
  return result;
}

// For colour_greedily, where the places in a row are not sorted. `place_of` is the inverse of `row_at`.
template <class RowAt, class PlaceOf>
auto unsorted_neighbours(const Csr& a, RowAt row_at, PlaceOf place_of) {
  return [&a, row_at, place_of](Index place, Index limit, const auto& visit) {
    for_row(a, row_at(place), [&](Index j, double /*value*/) {
      const Index other = place_of(j);
      if (other < limit) visit(other);
    });
  };
}

auto rows_by_work(const Csr& a) {
  return [&a](double share) { return row_at_share(a, share, row_work); };
}

}  // namespace

Schedule make_schedule(const Csr& a, int node_size) {
  const Index bandwidth = typical_bandwidth(a);
  // A long row must come last, or it would put every row after it on a border.
  const LongRows long_rows(a);
  const bool is_in_the_way =
      !long_rows.empty() && long_rows.rows().front() < a.rows - std::ssize(long_rows.rows());
  if (is_in_the_way || !is_local(a, bandwidth)) {
    // Heuristic: a level set with over a twelfth of the rows shows a graph that no numbering makes local.
    constexpr int least_level_sets = 12;
    const Buffer<Index> order = level_sets(a, a.rows / least_level_sets).order;
    if (!order.empty()) {
      const Buffer<Index> position = inverse_permutation(order);
      const auto row_at = [&](Index p) { return order[p]; };
      const auto alike_rows = [&](double share) { return static_cast<Index>(share * a.rows); };
      const auto row_ahead = [&](Index p) {
        prefetch_rows<false>(a, order, p);
        return order[p];
      };
      BlockPlan plan = plan_blocks(a, typical_bandwidth(a, position), true, node_size);
      plan.breadth_first = long_rows.empty();
      return colour_blocks(a, plan, row_at, alike_rows,
                           unsorted_neighbours(a, row_ahead, [&](Index i) { return position[i]; }));
    }
  }
  const auto sorted_neighbours = [&](Index row, Index limit, const auto& visit) {
    for (Offset e = a.offsets[row]; a.columns[e] < limit; ++e) visit(a.columns[e]);  // the diagonal ends this
  };
  Schedule result = colour_blocks(a, plan_blocks(a, bandwidth, true, node_size), std::identity(),
                                  rows_by_work(a), sorted_neighbours);
  result.callers_numbering = true;
  return result;
}

Schedule make_coarse_schedule(const Csr& a, int node_size) {
  return colour_blocks(a, plan_blocks(a, typical_bandwidth(a), false, node_size), std::identity(),
                       rows_by_work(a), unsorted_neighbours(a, std::identity(), std::identity()));
}

}  // namespace sscd::detail
