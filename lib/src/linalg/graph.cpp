#include "linalg/graph.hpp"

#include <algorithm>
#include <cstdlib>

#include "linalg/long_rows.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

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
  for (const Index i : long_rows.rows()) seen[i] = 1;
  Index count = 0;
  const auto search_from = [&](Index root) {
    seen[root] = 1;
    queue[count++] = root;
    for (Index next = count - 1, level_end = count; next < count && result.widest <= limit; ++next) {
      if (next == level_end) {
        result.widest = std::max(result.widest, count - level_end);
        level_end = count;
      }
      prefetch_rows<false, 8>(a, std::span(queue).first(count), next);
      for (Offset e = a.offsets[queue[next]], end = a.offsets[queue[next] + 1]; e < end; ++e) {
        queue[count] = a.columns[e];
        count += 1 - std::exchange(seen[a.columns[e]], 1);
      }
    }
  };

  // A vertex of least degree, if not isolated, is likely to lie on the boundary. It stands in for a
  // pseudo-peripheral start, which would take several searches to find.
  const auto length = [&](Index i) { return a.offsets[i + 1] - a.offsets[i]; };
  Index start = 0;
  for (Index i = 1; i < a.rows; ++i) {
    if (length(i) > 1 && (length(i) < length(start) || length(start) <= 1)) start = i;
  }
  if (seen[start] == 0) search_from(start);
  for (Index root = 0; root < a.rows && result.widest <= limit; ++root) {
    if (seen[root] == 0) search_from(root);
  }
  std::ranges::copy(long_rows.rows(), queue.begin() + count);
  queue.resize(result.widest <= limit ? a.rows : 0);
  result.widest += static_cast<Index>(long_rows.rows().size());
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
