#include "linalg/strong_regions.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>

#include "linalg/assemble.hpp"
#include "linalg/connected_components.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Union–find with path halving. A region's root is its first unknown.
class RegionForest {
 public:
  explicit RegionForest(Buffer<Index> roots) : parent_(std::move(roots)) {}

  [[nodiscard]] std::span<const Index> parents() const { return parent_; }
  [[nodiscard]] Index parent(Index i) const { return parent_[i]; }

  Index root(Index i) {
    while (parent_[i] != i) i = parent_[i] = parent_[parent_[i]];
    return i;
  }

  /// Joins two different roots, and returns the new one.
  Index join(Index first, Index second) {
    if (first > second) std::swap(first, second);
    parent_[second] = first;
    return first;
  }

  Components numbered() && { return numbered_components(std::move(parent_)); }

 private:
  Buffer<Index> parent_;
};

struct Strength {
  void operator+=(const Strength& other) { *this = {std::max(peak, other.peak), std::max(hold, other.hold)}; }
  double peak;
  double hold;
};

// The strength of each region at its root, when every edge above `least` lies within a region and no other
// has been taken.
Buffer<Strength> strengths_of(const Csr& a, double least, const RegionForest& forest) {
  Buffer<Strength> strength(a.rows);
  for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      double heaviest = 0;
      double sum = 0;
      for_row(a, i, [&](Index j, double value) {
        heaviest = std::max(heaviest, j != i ? std::abs(value) : 0);
        sum += value;
      });
      strength[i] = {heaviest > least ? heaviest : 0, sum};
    }
  });
  for (Index i = 0; i < a.rows; ++i) strength[forest.parent(i)] += strength[i];
  return strength;
}

// Whether an edge of this weight lets the first region move while the second stays.
bool parts(double weight, double threshold, const Strength& moving, const Strength& staying) {
  return weight < threshold * moving.peak && (weight < threshold * std::max(staying.peak, staying.hold) ||
                                              staying.hold > std::max(weight, moving.hold));
}

// The edges between different regions, by falling binary exponent, which is order enough. The forest is flat.
Buffer<Entry> edges_between(const Csr& a, const RegionForest& forest) {
  constexpr int exponents = 2048;
  const auto bucket = [](double weight) {
    return exponents - 1 -
           (std::bit_cast<std::uint64_t>(weight) >> (std::numeric_limits<double>::digits - 1));
  };
  const Index largest = commonest_root(forest.parents());
  const Chunks chunks(a.rows, a.entries());
  std::vector<std::vector<Entry>> pieces(chunks.count());
  parallel_for(chunks.count(), a.entries(), [&](std::size_t c) {
    std::vector<Entry> found;
    for (auto i = static_cast<Index>(chunks.begin(c)), end = static_cast<Index>(chunks.begin(c + 1)); i < end;
         ++i) {
      if (forest.parent(i) == largest) continue;
      for_row(a, i, [&](Index j, double value) {
        const Index other = forest.parent(j);
        if (other != forest.parent(i) && (j < i || other == largest) && value != 0)
          found.push_back({forest.parent(i), other, std::abs(value)});
      });
    }
    pieces[c] = std::move(found);
  });
  std::vector<std::size_t> starts(exponents + 1);
  for (const std::vector<Entry>& piece : pieces) {
    for (const Entry& edge : piece) ++starts[bucket(edge.value) + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Buffer<Entry> edges(starts.back());
  for (std::vector<Entry>& piece : pieces) {
    for (const Entry& edge : std::exchange(piece, {})) edges[starts[bucket(edge.value)]++] = edge;
  }
  return edges;
}

}  // namespace

Components strong_regions(const Csr& a, double heaviest, double threshold) {
  // An edge that is strong beside the heaviest of all needs no sorting. Often those are enough.
  const double surely_strong = threshold * heaviest;
  RegionForest forest(component_roots(a, surely_strong));
  const Buffer<Entry> edges = edges_between(a, forest);
  if (edges.empty()) return std::move(forest).numbered();

  Buffer<Strength> strength = strengths_of(a, surely_strong, forest);
  for (const Entry& edge : edges) {
    const Index first = forest.root(edge.row);
    const Index second = forest.root(edge.column);
    if (first == second || parts(edge.value, threshold, strength[first], strength[second]) ||
        parts(edge.value, threshold, strength[second], strength[first]))
      continue;
    Strength joined{edge.value, strength[first].hold};
    joined += strength[first];
    joined += strength[second];
    strength[forest.join(first, second)] = joined;
  }
  return std::move(forest).numbered();
}

}  // namespace sscd::detail
