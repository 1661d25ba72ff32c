#include "precondition/amg/aggregation.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace sscd::detail {
namespace {

// The strength of connection s_ij. It is positive where relaxation moves v_i towards v_j; the error does not
// become smooth along a connection of the other sign. An isolated unknown has no strong connections.
class StrengthGraph {
 public:
  StrengthGraph(const SplitMatrix<double>& a, const Buffer<double>& v, double threshold)
      : a_(a), v_(v), least_strength_(a.size()), is_constrained_(a.size()) {
    // A row is isolated unless Σ|a_ij·v_j| exceeds this share of |v_i|. Heuristic: the smoother alone deals
    // with a row so diagonally dominant, and leaving it out makes the next level smaller.
    constexpr double least_off_diagonal = 0.2;
    for_ranges(a.size(), a.entries(), [&](std::size_t begin, std::size_t end) {
      for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
        double strongest = 0;
        double off_diagonal = 0;
        double most_opposed = 0;
        visit(i, [&](Index j, double strength) {
          strongest = std::max(strongest, strength);
          const double influence = strength * std::abs(v[j]);
          off_diagonal += std::abs(influence);
          most_opposed = std::max(most_opposed, -influence);
        });
        is_constrained_[i] = static_cast<std::uint8_t>(most_opposed > large_share * std::abs(v[i]));
        const bool connected = strongest > 0 && off_diagonal > least_off_diagonal * std::abs(v[i]);
        least_strength_[i] = connected ? static_cast<float>(threshold * strongest) : isolated;
      }
    });
  }

  [[nodiscard]] Index size() const { return a_.size(); }
  [[nodiscard]] Offset entries() const { return a_.entries(); }
  [[nodiscard]] bool is_isolated(Index i) const { return least_strength_[i] == isolated; }
  [[nodiscard]] bool is_strong(Index i, Index j, double strength) const {
    return strength >= std::max(least_strength_[i], least_strength_[j]);
  }
  [[nodiscard]] double magnitude(Index j) const { return std::abs(v_[j]); }

  // Cuts the strong connections of the unknowns in constraints, and returns those. It does nothing if there
  // are more than `most`.
  std::vector<Index> separate_constraints(std::size_t most) {
    std::vector<Index> found;
    const std::size_t rows = std::ranges::count(is_constrained_, 1);
    if (rows == 0 || rows > most) return found;
    for (Index i = 0; i < size(); ++i) {
      if (is_constrained_[i] == 0) continue;
      found.push_back(i);
      visit(i, [&](Index j, double strength) {
        if (std::abs(strength * v_[j]) > large_share * std::abs(v_[i])) found.push_back(j);
      });
    }
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    if (found.size() > most) found.clear();
    for (const Index i : found) least_strength_[i] = isolated;
    return found;
  }

  Buffer<float> least_strengths() && { return std::move(least_strength_); }

  // Calls visitor(j, s_ij) for each neighbour of i.
  template <class Visit>
  [[gnu::always_inline]] void visit(Index i, const Visit& visitor) const {
    const double minus_sign_i = -std::copysign(1.0, v_[i]);
    a_.for_neighbours(
        i, [&](Index j, double value) { visitor(j, minus_sign_i * value * std::copysign(1.0, v_[j])); });
  }

 private:
  // Heuristic: of v_i, from which a term a_ij·v_j is large. Those of the wrong sign stay below it in elements
  // of a fair shape.
  static constexpr double large_share = 0.25;
  static constexpr float isolated = 1e30F;  // a least strength that no connection reaches
  const SplitMatrix<double>& a_;
  const Buffer<double>& v_;
  Buffer<float> least_strength_;
  Buffer<std::uint8_t> is_constrained_;
};

// Phase 1: an unknown whose strong neighbours are all free forms an aggregate with them. One pass in the
// order of a mesh gives compact aggregates that fit together. It is serial, since seeding 16 ranges apart
// leaves misfits where they meet, which cost up to a fifth more iterations.
void seed_aggregates(const StrengthGraph& graph, std::span<const Index> order, Aggregates& result) {
  Index* const of = result.of.data();
  for (const Index i : order) {
    if (of[i] >= 0 || graph.is_isolated(i)) continue;
    int strong = 0;
    int taken = 0;
    graph.visit(i, [&](Index j, double strength) {
      const auto is_strong = static_cast<int>(graph.is_strong(i, j, strength));
      strong += is_strong;
      taken += is_strong & static_cast<int>(of[j] >= 0);
    });
    if (strong == 0 || taken > 0) continue;
    const Index number = result.count++;
    of[i] = number;
    graph.visit(i,
                [&](Index j, double strength) { of[j] = graph.is_strong(i, j, strength) ? number : of[j]; });
  }
}

// Phase 2: each free unknown joins the aggregate of the neighbour with the largest influence s_ij·|v_j|.
// Returns how many stay free.
Index grow_aggregates(const StrengthGraph& graph, Buffer<Index>& of) {
  // Heuristic: with under this share of the largest influence, it is better to wait for that neighbour.
  constexpr double least_influence = 0.1;
  const Buffer<Index> before = std::exchange(of, Buffer<Index>(of.size()));
  return sum_ranges(of.size(), graph.entries(), [&](std::size_t begin, std::size_t end) {
    Index free = 0;
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      of[i] = before[i];
      if (before[i] >= 0 || graph.is_isolated(i)) continue;
      double best = 0;
      double best_of_all = 0;
      Index chosen = -1;
      graph.visit(i, [&](Index j, double strength) {
        const double influence = strength * graph.magnitude(j);
        best_of_all = std::max(best_of_all, influence);
        const bool better = before[j] >= 0 && influence > best;
        best = better ? influence : best;
        chosen = better ? before[j] : chosen;
      });
      of[i] = best >= least_influence * best_of_all ? chosen : -1;
      free += static_cast<Index>(of[i] < 0);
    }
    return free;
  });
}

Aggregates aggregate_greedily(const StrengthGraph& graph, std::span<const Index> order,
                              std::span<const Index> constrained) {
  Aggregates result{Buffer<Index>(graph.size(), -1)};
  seed_aggregates(graph, order, result);
  for (const Index i : constrained) result.of[i] = result.count++;
  result.constrained = static_cast<Index>(constrained.size());
  constexpr int rounds = 3;  // heuristic: more leave fewer unknowns free, but make aggregates longer
  for (int round = 0; round < rounds; ++round) {
    if (grow_aggregates(graph, result.of) == 0) return result;
  }
  // Phase 3: each unknown that is still free becomes an aggregate by itself.
  for (const Index i : order) {
    if (result.of[i] < 0 && !graph.is_isolated(i)) result.of[i] = result.count++;
  }
  return result;
}

}  // namespace

Aggregates aggregate(const SplitMatrix<double>& a, const Buffer<double>& near_null, double threshold,
                     Index most_constrained) {
  StrengthGraph graph(a, near_null, threshold);
  const std::vector<Index> constrained = graph.separate_constraints(most_constrained);
  Aggregates result = aggregate_greedily(graph, uncoloured_order(a.schedule), constrained);
  result.least_strength = std::move(graph).least_strengths();
  return result;
}

}  // namespace sscd::detail
