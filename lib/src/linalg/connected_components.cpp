#include "linalg/connected_components.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// A forest that several threads change at once. A parent always precedes its child, so the root of a tree is
// its first vertex, whatever the order of the changes.
class SharedForest {
 public:
  explicit SharedForest(Index* parents) : parents_(parents) {}

  [[nodiscard]] Index parent(Index i) const { return __atomic_load_n(&parents_[i], __ATOMIC_RELAXED); }

  // With path halving.
  [[nodiscard]] Index root(Index i) const {
    for (Index above = parent(i); above != i; above = parent(i)) {
      const Index higher = parent(above);
      if (higher == above) return above;
      replace_parent(i, above, higher);
      i = higher;
    }
    return i;
  }

  void join(Index i, Index j) const {
    for (i = root(i), j = root(j); i != j; i = root(i), j = root(j)) {
      if (replace_parent(std::max(i, j), std::max(i, j), std::min(i, j))) return;
    }
  }

  // Makes each vertex's parent its root.
  void flatten(Index size) const {
    for_ranges(size, 2 * Offset{size}, [this](std::size_t begin, std::size_t end) {
      for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i)
        __atomic_store_n(&parents_[i], root(parent(i)), __ATOMIC_RELAXED);
    });
  }

 private:
  bool replace_parent(Index i, Index expected, Index wanted) const {
    return __atomic_compare_exchange_n(&parents_[i], &expected, wanted, false, __ATOMIC_RELAXED,
                                       __ATOMIC_RELAXED);
  }

  Index* parents_;
};

}  // namespace

Buffer<Index> component_roots(const Csr& a, double least) {
  Buffer<Index> parents(a.rows);
  for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      Offset e = a.offsets[i];
      while (a.columns[e] < i && !(std::abs(a.values[e]) > least)) ++e;
      parents[i] = a.columns[e];
    }
  });
  const SharedForest forest(parents.data());
  forest.flatten(a.rows);
  const Index largest = commonest_root(parents);
  const auto others = sum_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    Index count = 0;
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      if (forest.parent(i) == largest) continue;
      ++count;
      for_row(a, i, [&](Index j, double value) {
        if (forest.parent(j) != forest.parent(i) && std::abs(value) > least) forest.join(i, j);
      });
    }
    return count;
  });
  if (others > 0) forest.flatten(a.rows);
  return parents;
}

Components numbered_components(Buffer<Index> parents) {
  Index count = 0;
  for (Index i = 0; i < std::ssize(parents); ++i)
    parents[i] = parents[i] == i ? count++ : parents[parents[i]];
  return {count, std::move(parents)};
}

Index commonest_root(std::span<const Index> roots) {
  constexpr std::size_t samples = 31;  // heuristic: a poor choice costs only time
  std::array<Index, samples> sample{};
  for (std::size_t s = 0; s < samples; ++s) sample[s] = roots[s * roots.size() / samples];
  return std::ranges::max(sample, {}, [&](Index root) { return std::ranges::count(sample, root); });
}

}  // namespace sscd::detail
