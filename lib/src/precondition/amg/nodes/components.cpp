#include "precondition/amg/nodes/components.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <queue>

#include "precondition/amg/sampled_rows.hpp"

namespace sscd::detail {
namespace {

// Takes the node whose choice is clearest first. A few neighbours can mislead, but half of them hardly do.
class ComponentAssignment {
 public:
  // With `trusts_order`, whole nodes keep the order that they have.
  ComponentAssignment(const Csr& a, const NodeLayout& groups, bool trusts_order)
      : a_(a), groups_(groups), places_(groups.unknowns), states_(groups.nodes()) {
    const auto is_open = [&](Index node) { return !trusts_order || groups.of(node).back() == missing; };
    for (Index node = 0; node < groups.nodes(); ++node) {
      if (!is_open(node)) continue;
      const std::span<const Index> unknowns = groups.of(node);
      states_[node] = {.unit = 1 / entry_or_zero(a, unknowns[0], unknowns[0]), .is_open = true};
      for (int r = 0; trusts_order && r < groups.size && unknowns[r] != missing; ++r) {
        for_row(a, unknowns[r], [&](Index j, double value) {
          if (!is_open(groups.node_of[j])) states_[node].add(r, groups.component_of[j], value);
        });
      }
      offer(node);
    }
  }

  NodeLayout run() && {
    for (Index start = 0; start < groups_.nodes(); ++start) {
      for (queue_.emplace(0, start); !queue_.empty();) {
        const auto [margin, node] = queue_.top();
        queue_.pop();
        if (!states_[node].is_open) continue;
        const Choice choice = choice_for(node);
        if (choice.margin >= margin) {
          settle(node, choice.components);
        } else {
          queue_.emplace(states_[node].queued_margin = choice.margin, node);
        }
      }
    }
    return {groups_.size, std::move(places_), a_.rows};
  }

 private:
  static constexpr Index missing = NodeLayout::missing;
  using Permutation = std::array<int, 3>;

  struct alignas(64) State {
    void add(int row, int component, double value) {
      sums[row][component] += static_cast<float>(unit * value);
    }

    std::array<std::array<float, 3>, 3> sums{};  // of each row, over the settled columns of each component
    float queued_margin = 0;
    double unit = 0;  // the inverse of a diagonal entry, which keeps the sums in range
    bool is_open = false;
    bool has_changed = false;
  };

  struct Choice {
    Permutation components;  // for the node's unknowns, in their order
    float margin;            // by which it beats the next choice
  };

  [[nodiscard]] Choice choice_for(Index node) const {
    const auto& sums = states_[node].sums;
    constexpr float weight_of_asymmetry = 1.5F;  // heuristic: any from 1 to 3 serves
    const bool is_whole = groups_.of(node).back() != missing;
    Permutation components{0, 1, 2};
    Permutation best = components;
    float least = HUGE_VALF;
    float second = HUGE_VALF;
    do {
      float energy = 0;
      for (int r = 0; r < groups_.size; ++r) {
        energy += sums[r][components[r]];
        for (int s = 0; s < r && is_whole; ++s)
          energy += weight_of_asymmetry * std::abs(sums[r][components[s]] - sums[s][components[r]]);
      }
      second = std::min(second, std::max(least, energy));
      if (energy < least) std::tie(least, best) = std::pair(energy, components);
    } while (std::next_permutation(components.begin(), components.begin() + groups_.size));
    return {best, second > least ? second - least : 0};
  }

  void offer(Index node) {
    constexpr float worth_a_new_place = 1.5F;  // heuristic: the order need only be rough
    const float margin = choice_for(node).margin;
    if (margin > worth_a_new_place * states_[node].queued_margin)
      queue_.emplace(states_[node].queued_margin = margin, node);
  }

  void settle(Index node, const Permutation& components) {
    states_[node].is_open = false;
    changed_.clear();
    for (int r = 0; r < groups_.size; ++r) {
      const Index i = groups_.of(node)[r];
      places_[static_cast<std::size_t>(node) * groups_.size + components[r]] = i;
      if (i == missing) continue;
      for_row(a_, i, [&](Index j, double value) {
        State& other = states_[groups_.node_of[j]];
        other.add(groups_.component_of[j], components[r], value);
        if (other.is_open && !std::exchange(other.has_changed, true)) changed_.push_back(groups_.node_of[j]);
      });
    }
    for (const Index other : changed_) {
      states_[other].has_changed = false;
      offer(other);
    }
  }

  const Csr& a_;
  const NodeLayout& groups_;
  Buffer<Index> places_;
  std::vector<State> states_;
  std::priority_queue<std::pair<float, Index>> queue_;  // margins and nodes; older entries may be outdated
  std::vector<Index> changed_;
};

}  // namespace

bool has_smooth_translation(const Csr& a, const NodeLayout& layout, int component) {
  return is_mostly_smooth(a, [&](Index row) { return layout.component_of[row] == component ? 1.0 : 0.0; });
}

NodeLayout assign_components(const Csr& a, int size, Buffer<Index> places) {
  const NodeLayout groups(size, std::move(places), a.rows);
  // In a numbering by nodes or by components, the unknowns of most nodes lie as far apart as in the node
  // before.
  const auto span_of = [&](Index node) { return groups.of(node).back() - groups.of(node).front(); };
  Index regular = 0;
  for (Index node = 1; node < groups.nodes(); ++node)
    regular += static_cast<Index>(span_of(node) == span_of(node - 1));
  return ComponentAssignment(a, groups, regular > groups.nodes() / 2).run();
}

}  // namespace sscd::detail
