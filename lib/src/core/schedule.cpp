#include "core/schedule.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/locality.hpp"

namespace sscd::detail {
namespace {

constexpr Index rows_beyond_cache = 10000;

bool is_local(const Csr& a, Index reach) { return reach <= a.rows / 8 || a.rows < rows_beyond_cache; }

// Borders between blocks weaken a sweep a little, so blocks stay several reaches long. Without locality there is
// no interior to preserve.
std::size_t count_blocks(const Csr& a, Index reach) {
  constexpr Offset least_entries = 20000;
  const Offset by_reach = is_local(a, reach) ? std::max(2, a.rows / (10 * std::max(reach, 1))) : 8;
  const Offset count = std::clamp<Offset>(std::min(a.entries() / least_entries, by_reach), 1, Schedule::most_blocks);
  return std::bit_floor(static_cast<std::size_t>(count));
}

// `row_at(p)` is the row at place p; `earlier(row, limit, visit)` visits the places below `limit` of its neighbours.
template <class RowAt, class Earlier>
Schedule colour_blocks(const Csr& a, Index reach, const RowAt& row_at, const Earlier& earlier) {
  const std::size_t blocks = count_blocks(a, reach);
  Buffer<std::uint8_t> stage(a.rows);
  std::vector<Index> cuts{0};
  std::vector<std::array<Index, Schedule::serial_stage + 1>> counts(blocks);
  Schedule result{Buffer<Index>(a.rows), blocks, is_local(a, reach), {}, std::vector<Offset>(Schedule::serial_stage + 1)};

  // Each row takes the first stage that none of its neighbours in earlier blocks has.
  const Offset total = a.entries() + 2 * Offset{a.rows};
  Offset done = 0;
  Index place = 0;
  for (std::size_t block = 0; block < blocks; ++block) {
    const Index first = place;
    for (const Offset goal = total * static_cast<Offset>(block + 1) / static_cast<Offset>(blocks); done < goal; ++place) {
      const Index row = row_at(place);
      std::uint32_t taken = 0;
      if (block > 0) earlier(row, first, [&](Index other) { taken |= 1U << stage[other]; });
      const auto free = std::min<std::size_t>(std::countr_one(taken), Schedule::serial_stage);
      const Offset work = a.offsets[row + 1] - a.offsets[row] + 2;
      stage[place] = static_cast<std::uint8_t>(free);
      ++counts[block][free];
      result.work[free] += work;
      done += work;
    }
    cuts.push_back(place);
  }
  while (result.work.back() == 0) result.work.pop_back();

  Index start = 0;
  for (auto& count : counts) {
    for (std::size_t s = 0; s < result.stages(); ++s) {
      result.starts.push_back(start);
      start += std::exchange(count[s], start);
    }
  }
  result.starts.push_back(start);
  parallel_for(blocks, a.rows, [&](std::size_t block) {
    auto next = counts[block];
    for (Index p = cuts[block]; p < cuts[block + 1]; ++p) result.order[next[stage[p]]++] = row_at(p);
  });
  return result;
}

template <class RowAt, class PlaceOf>
Schedule colour_unsorted(const Csr& a, Index reach, const RowAt& row_at, const PlaceOf& place_of) {
  return colour_blocks(a, reach, row_at, [&](Index row, Index limit, const auto& visit) {
    for (Offset e = a.offsets[row]; e < a.offsets[row + 1]; ++e) {
      const Index other = place_of(a.columns[e]);
      if (other < limit) visit(other);
    }
  });
}

Index same_number(Index i) { return i; }

}  // namespace

Schedule make_schedule(const Csr& a) {
  const Index reach = typical_reach(a);
  if (!is_local(a, reach)) {
    const Buffer<Index> order = wavefronts(a, a.rows / 12).order;
    if (!order.empty()) {
      const Buffer<Index> position = inverse(order);
      return colour_unsorted(
          a, typical_reach(a, position), [&](Index p) { return order[p]; }, [&](Index i) { return position[i]; });
    }
  }
  return colour_blocks(a, reach, same_number, [&](Index row, Index limit, const auto& visit) {
    for (Offset e = a.offsets[row]; a.columns[e] < limit; ++e) visit(a.columns[e]);  // the diagonal ends this
  });
}

Schedule make_schedule_in_place(const Csr& a) { return colour_unsorted(a, typical_reach(a), same_number, same_number); }

Schedule serial_schedule(Index n) {
  Schedule result{Buffer<Index>(n), 1, true, {0, n}, {0}};
  std::iota(result.order.begin(), result.order.end(), 0);
  return result;
}

}  // namespace sscd::detail
