#include "precondition/amg/nodes/grouping.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <vector>

#include "linalg/long_rows.hpp"
#include "precondition/amg/sampled_rows.hpp"
#include "precondition/ssor/node_layout.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

constexpr int most_displacements = 3;

// Heuristic: a mate is in most of the neighbours' rows. So a few of them usually show it, and more nearly
// always do.
constexpr std::size_t few_searched_rows = 3;
constexpr std::size_t most_searched_rows = 8;

// A set of unknowns, as one bit for each. It fills a cache line, so many unknowns share a bit.
struct BloomFilter {
  static constexpr unsigned bits = 512;

  void operator|=(const BloomFilter& other) {
    for (std::size_t k = 0; k < words.size(); ++k) words[k] |= other.words[k];
  }
  // The share of the union that only one of the two sets has.
  [[nodiscard]] float distance(const BloomFilter& other) const {
    int differing = 0;
    int either = 1;
    for (std::size_t k = 0; k < words.size(); ++k) {
      differing += std::popcount(words[k] ^ other.words[k]);
      either += std::popcount(words[k] | other.words[k]);
    }
    return static_cast<float>(differing) / static_cast<float>(either);
  }

  std::array<std::uint64_t, bits / 64> words;
};

// A row that may share a node with a given one, and how far their sets are apart. A twin has the same
// columns.
struct Mate {
  float distance = HUGE_VALF;
  Index row = NodeLayout::missing;
};

// Keeps the nearest first, and of equally near ones the first that was offered.
template <std::size_t Count>
void keep_if_near(std::array<Mate, Count>& nearest, Mate mate) {
  if (!(mate.distance < nearest.back().distance) || std::ranges::count(nearest, mate.row, &Mate::row) > 0)
    return;
  std::size_t k = Count - 1;
  for (; k > 0 && mate.distance < nearest[k - 1].distance; --k) nearest[k] = nearest[k - 1];
  nearest[k] = mate;
}

class MateSearch {
 public:
  using Mates = std::array<Mate, most_displacements>;  // the last is one more than a node can hold

  explicit MateSearch(const Csr& a) : a_(a), long_rows_(a) {
    // Heuristic: with more unknowns in a row's filter, that of two steps would be nearly full.
    constexpr double most_marks = 50;
    const double share = most_marks * a.rows / static_cast<double>(a.entries());
    marked_hashes_ = static_cast<std::uint32_t>(std::min(share, 1.0) * UINT32_MAX);
  }

  // Makes all the rows' filters at once, for many searches.
  void tabulate() {
    Buffer<BloomFilter> table(a_.rows);
    for_ranges(a_.rows, a_.entries(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) table[i] = one_step(static_cast<Index>(i));
    });
    table_ = std::move(table);
  }

  // Whether these rows reach the same unknowns as row i, up to this distance.
  [[nodiscard]] bool are_mates(Index i, std::span<const Mate> others, float tolerance) const {
    const auto all_within = [&](float distance, const auto& filter_of) {
      const BloomFilter own = filter_of(i);
      return std::ranges::all_of(others, [&](const Mate& m) {
        return m.row != NodeLayout::missing && own.distance(filter_of(m.row)) <= distance;
      });
    };
    return !columns(i).empty() && (all_within(0, [&](Index row) { return one_step(row); }) ||
                                   all_within(tolerance, [&](Index row) { return two_steps(row); }));
  }

  // The rows that may share a node with row i, the nearest in two steps first. It looks at the columns of row
  // i and of so many of its neighbours, and stops early with `wanted` that are beyond doubt.
  template <class IsFree>
  [[nodiscard]] Mates mates_of(Index i, std::size_t wanted, std::size_t searched_rows,
                               const IsFree& is_free) const {
    // Heuristic: dropped zeros change at most this share of what two steps reach, and a step to the next node
    // changes more.
    constexpr float most_distance = 0.16F;
    // Heuristic: near a boundary, a few rows of other nodes are nearer in one step than a mate is.
    constexpr std::size_t most_candidates = 6;
    std::array<Mate, most_candidates> candidates;
    if (columns(i).empty()) return {};
    const BloomFilter own = one_step(i);
    const std::span<const Index> neighbours = columns(i);
    for (std::size_t s = 0; s <= searched_rows && candidates[0].distance > 0; ++s) {
      const std::span<const Index> others =
          columns(s == 0 ? i : neighbours[(s - 1) * neighbours.size() / searched_rows]);
      for (std::size_t k = 0; k < others.size() && !table_.empty(); ++k)
        __builtin_prefetch(&table_[others[k]]);
      for (const Index k : others) {
        if (k != i && is_free(k)) keep_if_near(candidates, {own.distance(one_step(k)), k});
      }
    }
    Mates mates;
    if (candidates[0].distance == 0) {  // a twin shows that no zeros are dropped, so only twins count
      std::copy_if(candidates.begin(), candidates.begin() + mates.size(), mates.begin(),
                   [](const Mate& m) { return m.distance == 0; });
      return mates;
    }
    const BloomFilter reach = two_steps(i);
    for (const Mate& candidate : candidates) {
      if (candidate.row == NodeLayout::missing || mates[wanted - 1].distance == 0) break;
      const float distance = reach.distance(two_steps(candidate.row));
      if (distance <= most_distance) keep_if_near(mates, {distance, candidate.row});
    }
    // The mates of one row are about equally near.
    for (Mate& mate : mates) {
      if (mate.distance > mates[0].distance + most_distance / 2) mate = {};
    }
    return mates;
  }

 private:
  // A long row counts as empty.
  [[nodiscard]] std::span<const Index> columns(Index i) const {
    if (long_rows_.contains(i)) return {};
    return std::span(a_.columns).subspan(a_.offsets[i], a_.offsets[i + 1] - a_.offsets[i]);
  }

  [[nodiscard]] BloomFilter one_step(Index i) const {
    if (!table_.empty()) return table_[i];
    constexpr std::uint64_t golden_ratio = 0x9E3779B97F4A7C15;  // its first 64 bits after the point
    BloomFilter filter{};
    for (const Index j : columns(i)) {
      std::uint64_t hash = static_cast<std::uint64_t>(j) * golden_ratio;
      hash = (hash ^ hash >> 32U) * golden_ratio;
      const std::uint64_t bit = (hash >> 23U) % BloomFilter::bits;
      filter.words[bit / 64] |= std::uint64_t{hash >> 32U <= marked_hashes_} << bit % 64;
    }
    return filter;
  }

  [[nodiscard]] BloomFilter two_steps(Index i) const {
    BloomFilter filter{};
    for (const Index j : columns(i)) filter |= one_step(j);
    return filter;
  }

  const Csr& a_;
  LongRows long_rows_;
  std::uint32_t marked_hashes_;  // an unknown with a higher hash sets no bit
  Buffer<BloomFilter> table_;
};

constexpr Offset most_sampled_nodes = 15;  // heuristic: enough for a safe majority

MateSearch::Mates mates_of_sample(const MateSearch& search, Index i) {
  return with_narrow_vectors([&] {
    return search.mates_of(i, most_displacements, most_searched_rows, [](Index /*row*/) { return true; });
  });
}

// The distance in two steps that most mates keep within, with a margin. It is 0 for most meshes.
float usual_distance(const MateSearch& search, Index n, int size) {
  constexpr float margin = 1.3F;  // heuristic: allows for the filters' errors
  std::vector<float> distances;
  for (Offset s = 0, samples = std::min<Offset>(n, most_sampled_nodes); s < samples; ++s) {
    const Mate farthest = mates_of_sample(search, sampled_row(s, samples, n))[size - 2];
    distances.push_back(farthest.row != NodeLayout::missing ? farthest.distance : 0);
  }
  std::ranges::sort(distances);
  return margin * distances[distances.size() / 2];
}

}  // namespace

NodeSample sample_nodes(const Csr& a, int run_length) {
  constexpr int conclusive = 3;  // heuristic: so many doubtful mates count as much as one that is sure
  const Offset samples = std::min<Offset>(a.rows, most_sampled_nodes);
  MateSearch search(a);
  // Heuristic: the samples read more rows than this for each entry of a row, so a table repays a matrix with
  // fewer.
  constexpr Offset rows_read = 60;
  if (a.rows < rows_read * a.entries() / a.rows) search.tabulate();
  std::array<Offset, most_displacements + 2> votes{};
  int outside_runs = 0;
  for (Offset s = 0; s < samples && 2 * (votes[1] + votes.back()) < samples; ++s) {
    const Index i = sampled_row(s, samples, a.rows);
    const MateSearch::Mates mates = mates_of_sample(search, i);
    const int size =
        1 + static_cast<int>(mates.size() - std::ranges::count(mates, NodeLayout::missing, &Mate::row));
    ++votes[size];
    for (const Mate& mate : std::span(mates).first(size <= most_displacements ? size - 1 : 0)) {
      if (mate.row / run_length != i / run_length) outside_runs += mate.distance == 0 ? conclusive : 1;
    }
  }
  const int size = 2 * votes[3] > samples ? 3 : 2 * votes[2] > samples ? 2 : 1;
  return {size, outside_runs < conclusive};
}

// In a regular numbering, the distances between a node's unknowns are those of the node before. So that is
// tried before a search.
Buffer<Index> group_by_pattern(const Csr& a, int size) {
  MateSearch search(a);
  search.tabulate();
  const float tolerance = usual_distance(search, a.rows, size);
  Buffer<std::uint8_t> is_taken(a.rows, 0);
  const auto is_free = [&](Index row) { return row >= 0 && row < a.rows && is_taken[row] == 0; };
  Buffer<Index> places;
  places.reserve(a.rows + std::size_t{most_displacements});
  std::array<Index, most_displacements - 1> distances{1, 2};
  for (Index i = 0; i < a.rows; ++i) {
    if (std::exchange(is_taken[i], 1) != 0) continue;
    MateSearch::Mates found;
    const auto mates = std::span(found).first(size - 1);
    for (std::size_t m = 0; m < mates.size(); ++m) mates[m].row = i + std::min(distances[m], a.rows - i);
    with_narrow_vectors([&] {
      if (std::ranges::all_of(mates, is_free, &Mate::row) && search.are_mates(i, mates, tolerance)) return;
      for (const std::size_t rows : {few_searched_rows, most_searched_rows}) {
        found = search.mates_of(i, mates.size(), rows, is_free);
        if (mates.back().distance <= tolerance) return;
      }
    });
    const bool is_whole = mates.back().row != NodeLayout::missing;
    if (is_whole && mates.front().row > mates.back().row) std::swap(mates.front(), mates.back());
    places.push_back(i);
    for (std::size_t m = 0; m < mates.size(); ++m) {
      places.push_back(mates[m].row);
      if (mates[m].row != NodeLayout::missing) is_taken[mates[m].row] = 1;
      if (is_whole) distances[m] = mates[m].row - i;
    }
  }
  return places;
}

}  // namespace sscd::detail
