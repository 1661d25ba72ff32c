#include "precondition/ssor/row_order.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

namespace sscd::detail {
namespace {

// Sorts one window of consecutive rows at a time, by level or by colour.
class WindowSorter {
 public:
  // Heuristic: a longer window has wider levels, but its vectors must stay in the cache.
  static constexpr Index most_rows = 4096;

  WindowSorter(const Csr& a, const Buffer<std::uint64_t>& rank) : a_(a), rank_(rank.data()) {}

  void sort(std::span<Index> rows, bool local) {
    // Heuristic, in rows for each level: narrow levels leave nothing to overlap, and only where they are wide
    // is an irregular window worth colouring, which changes the sweep.
    constexpr int narrow_level = 2;
    constexpr int wide_level = 16;
    rows_ = rows;
    first_ = rank_[rows[0]];
    read_window();
    std::iota(sorted_.begin(), sorted_.begin() + rows.size(), 0);
    const std::uint32_t levels = local ? find_levels() : 0;
    if (narrow_level * levels > rows.size()) return;
    if (!local || (is_irregular() && wide_level * levels < rows.size())) {
      const std::uint32_t colours = find_colours();
      sort_by(lengths_, length_classes * length_classes);
      sort_by(groups_, colours);
    } else {
      sort_by(groups_, levels);
    }
    for (std::size_t k = 0; k < rows.size(); ++k) scratch_[k] = static_cast<std::uint32_t>(rows[sorted_[k]]);
    std::copy_n(scratch_.begin(), rows.size(), rows.begin());
  }

 private:
  // Longer rows count as this long. Heuristic: they are rare where the average row is short.
  static constexpr unsigned longest = 31U;
  static constexpr unsigned length_classes = longest + 1;

  using Keys = std::array<std::uint32_t, most_rows + 1>;

  // Looks up the window's neighbours once, since the rows may lie anywhere in A.
  void read_window() {
    std::size_t count = 0;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      prefetch_rows<false, 8>(a_, rows_, k);
      starts_of_rows_[k] = count;
      const std::size_t most = count + (a_.offsets[rows_[k] + 1] - a_.offsets[rows_[k]]);
      if (most > places_.size()) places_.resize(2 * most);
      for_row(a_, rows_[k], [&, places = places_.data()](Index j, double /*value*/) {
        const std::uint64_t place = std::min<std::uint64_t>(rank_[j] - first_, most_rows);
        places[count++] = static_cast<std::uint16_t>(2 * place + static_cast<unsigned>(rank_[j] < first_));
      });
    }
    starts_of_rows_[rows_.size()] = count;
  }

  // Calls visit(place, before) for each neighbour of the window's row k. `place` is its place in the window,
  // or most_rows if it is outside; `before` says that the sweep visits it before the window.
  template <class Visit>
  void for_neighbours(std::size_t k, const Visit& visit) const {
    for (std::size_t e = starts_of_rows_[k]; e < starts_of_rows_[k + 1]; e = opaque(e + 1))
      visit(places_[e] / 2, places_[e] % 2 == 1);
  }

  // A row's level is one more than the highest among its earlier neighbours; later ones still hold 0. Returns
  // the number of levels.
  std::uint32_t find_levels() {
    groups_.fill(0);
    std::uint32_t count = 0;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      std::uint32_t latest = 0;
      for_neighbours(k,
                     [&](std::size_t other, bool /*before*/) { latest = std::max(latest, groups_[other]); });
      groups_[k] = latest + 1;
      count = std::max(count, latest + 1);
    }
    return count;
  }

  // Whether most rows differ in length from the one before.
  [[nodiscard]] bool is_irregular() const {
    const auto length = [&](std::size_t k) { return starts_of_rows_[k + 1] - starts_of_rows_[k]; };
    constexpr std::size_t most_sampled = 256;  // heuristic: enough to tell, and a small part of a window
    const std::size_t sample = std::min<std::size_t>(rows_.size(), most_sampled);
    std::size_t changes = 0;
    for (std::size_t k = 1; k < sample; ++k) changes += static_cast<std::size_t>(length(k) != length(k - 1));
    return 2 * changes > sample;
  }

  // Colours the rows greedily, from 1 up to the last bit of a 64-bit mask, and finds the lengths that this
  // order gives each row in L and in U. Returns the number of colours.
  std::uint32_t find_colours() {
    groups_.fill(0);
    std::uint32_t count = 0;
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      std::uint64_t taken = 1;
      for_neighbours(
          k, [&](std::size_t other, bool /*before*/) { taken |= std::uint64_t{1} << groups_[other]; });
      groups_[k] = std::min(std::countr_one(taken), 63);
      count = std::max(count, groups_[k]);
    }
    for (std::size_t k = 0; k < rows_.size(); ++k) {
      std::uint32_t lower = 0;
      for_neighbours(k, [&](std::size_t other, bool before) {
        lower += static_cast<std::uint32_t>(before) |
                 static_cast<std::uint32_t>(groups_[other] - 1 < groups_[k] - 1);
      });
      const auto upper = static_cast<std::uint32_t>(starts_of_rows_[k + 1] - starts_of_rows_[k]) - 1 - lower;
      lengths_[k] = length_classes * std::min(lower, longest) + std::min(upper, longest);
    }
    return count;
  }

  // A stable counting sort, for keys up to `largest`.
  void sort_by(const Keys& keys, std::uint32_t largest) {
    std::fill_n(starts_.begin(), largest + 1, 0);
    for (std::size_t k = 0; k < rows_.size(); ++k) ++starts_[keys[k]];
    std::exclusive_scan(starts_.begin(), starts_.begin() + largest + 1, starts_.begin(), 0U);
    for (std::size_t k = 0; k < rows_.size(); ++k) scratch_[starts_[keys[sorted_[k]]]++] = sorted_[k];
    std::copy_n(scratch_.begin(), rows_.size(), sorted_.begin());
  }

  const Csr& a_;
  const std::uint64_t* rank_;
  std::span<Index> rows_;
  std::uint64_t first_ = 0;
  std::array<std::size_t, most_rows + 1> starts_of_rows_;
  Buffer<std::uint16_t> places_;  // twice the place of each neighbour, plus 1 if it comes before the window
  Keys groups_;                   // each row's level or colour
  Keys lengths_, sorted_, scratch_, starts_;
};

}  // namespace

void order_rows_for_speed(const Csr& a, Schedule& schedule) {
  // Heuristic: rows longer than this on average have enough work of their own to hide both delays.
  constexpr Offset longest_short_row = 20;
  if (a.entries() > longest_short_row * Offset{a.rows} || a.entries() <= a.rows) return;
  const Buffer<std::uint64_t> rank = sweep_ranks(schedule);
  parallel_for(schedule.blocks, a.entries(), [&](std::size_t block) {
    WindowSorter sorter(a, rank);
    for (std::size_t colour = 0; colour < schedule.colours; ++colour) {
      const Index end = schedule.begin(block, colour + 1);
      for (Index begin = schedule.begin(block, colour); begin < end; begin += WindowSorter::most_rows) {
        sorter.sort(std::span(schedule.order).subspan(begin, std::min(WindowSorter::most_rows, end - begin)),
                    schedule.local);
      }
    }
  });
}

}  // namespace sscd::detail
