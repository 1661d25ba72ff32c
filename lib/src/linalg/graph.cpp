#include "linalg/graph.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "linalg/long_rows.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// The marks of reached rows. A row's neighbours lie in its own level or the two beside it, so three tell them
// apart.
std::uint8_t mark_of(Index level) { return static_cast<std::uint8_t>(1 + level % 3); }
constexpr std::uint8_t mark_of_long_row = 4;

// A level with few entries within itself can be eliminated first, as the points between the cameras of a
// bundle adjustment are. So it counts only as wide as the levels beside it.
class LevelWidths {
 public:
  // Takes the next level, and returns the width of the one before it.
  Index add(Index size, Offset entries, Offset within) {
    constexpr Offset few = 4;  // heuristic: under one in so many of its entries off the diagonal
    const Index width = is_last_loose_ ? std::min(last_, std::max(second_last_, size)) : last_;
    second_last_ = std::exchange(last_, size);
    is_last_loose_ = few * (within - size) < entries - size;
    return width;
  }

 private:
  Index last_ = 0;
  Index second_last_ = 0;
  bool is_last_loose_ = false;
};

}  // namespace

Index typical_bandwidth(const Csr& a, std::span<const Index> position) {
  constexpr Offset samples = 101;  // heuristic: enough for a rough median, and odd so that there is one
  const auto place = [&](Index i) { return position.empty() ? i : position[i]; };
  const LongRows long_rows(a);
  std::vector<Index> reaches;
  for (Offset s = 0; s < samples; ++s) {
    const auto i = static_cast<Index>((2 * s + 1) * a.rows / (2 * samples));
    Index reach = 0;
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
      if (!long_rows.contains(a.columns[e]))
        reach = std::max(reach, std::abs(place(a.columns[e]) - place(i)));
    }
    reaches.push_back(reach);
  }
  std::ranges::nth_element(reaches, reaches.begin() + samples / 2);
  return reaches[samples / 2];
}

LevelSets level_sets(const Csr& a, Index limit) {
  LevelSets result{Buffer<Index>(a.rows + std::size_t{1})};
  Buffer<Index>& queue = result.order;
  Buffer<std::uint8_t> seen(a.rows, 0);
  const LongRows long_rows(a);
  for (const Index i : long_rows.rows()) seen[i] = mark_of_long_row;
  Index count = 0;
  Index widest_level = 0;
  const auto search_from = [&](Index root) {
    LevelWidths widths;
    seen[root] = mark_of(1);
    queue[count++] = root;
    for (Index next = count - 1, level = 1; next < count && widest_level <= limit; ++level) {
      const Index level_end = count;
      const Index size = level_end - next;
      widest_level = std::max(widest_level, size);
      const std::uint8_t mark = mark_of(level);
      const std::uint8_t next_mark = mark_of(level + 1);
      Offset entries = 0;
      Offset within = 0;
      for (; next < level_end && size <= limit; ++next) {
        prefetch_rows<false, 8>(a, std::span(queue).first(count), next);
        const Offset end = a.offsets[queue[next] + 1];
        entries += end - a.offsets[queue[next]];
        for (Offset e = a.offsets[queue[next]]; e < end; ++e) {
          const Index j = queue[count] = a.columns[e];
          const std::uint8_t before = seen[j];
          seen[j] = before == 0 ? next_mark : before;
          count += static_cast<Index>(before == 0);
          within += static_cast<Offset>(before == mark);
        }
      }
      result.widest = std::max(result.widest, widths.add(size, entries, within));
    }
    result.widest = std::max(result.widest, widths.add(0, 0, 0));
  };

  // A vertex of least degree, if not isolated, is likely to lie on the boundary. It stands in for a
  // pseudo-peripheral start, which would take several searches to find.
  const auto length = [&](Index i) { return a.offsets[i + 1] - a.offsets[i]; };
  Index start = 0;
  for (Index i = 1; i < a.rows; ++i) {
    if (length(i) > 1 && (length(i) < length(start) || length(start) <= 1)) start = i;
  }
  if (seen[start] == 0) search_from(start);
  for (Index root = 0; root < a.rows && widest_level <= limit; ++root) {
    if (seen[root] == 0) search_from(root);
  }
  const auto long_count = static_cast<Index>(long_rows.rows().size());
  if (widest_level > limit) return {{}, widest_level + long_count};
  std::ranges::copy(long_rows.rows(), queue.begin() + count);
  queue.resize(a.rows);
  result.widest += long_count;
  return result;
}

Buffer<Index> inverse_permutation(std::span<const Index> order) {
  Buffer<Index> position(order.size());
  for_ranges(order.size(), std::ssize(order), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) position[order[i]] = static_cast<Index>(i);
  });
  return position;
}

}  // namespace sscd::detail
