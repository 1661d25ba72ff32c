#include "cholesky/numeric/triangular_solves.hpp"

#include <algorithm>
#include <bit>
#include <utility>

#include "cholesky/numeric/solve_kernels.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// The first of a panel's rows whose number in L is at least `limit`, or its height.
Index first_row_from(const FactorPanel& panel, const Index* rows, Index limit) {
  Index row = panel.height;
  while (rows[row - 1] >= limit) --row;
  return row;
}

template <class T, int Width>
class Substitution {
 public:
  Substitution(const Structure& structure, const TaskPlan& plan, const T* values, SolveBlock block)
      : s_(structure), plan_(plan), values_(values), block_(block) {}

  void forward(const SpillRows& spill) const {
    const std::size_t lanes = block_.lanes;
    double* const spilt = block_.x + s_.order.size() * lanes;
    std::fill_n(spilt, spill.owners.size() * lanes, 0.0);
    for_subtrees(
        [&](std::size_t t) { forward_range(plan_.subtrees[t], spill.slots.data() + spill.starts[t]); });
    for (std::size_t i = 0; i < spill.owners.size(); ++i) {
      double* const owner = block_.x + spill.owners[i] * lanes;
      for (std::size_t lane = 0; lane < (Width == 1 ? 1 : lanes); ++lane)
        owner[lane] += spilt[i * lanes + lane];
    }
    for (std::size_t gap = 0; gap <= plan_.subtrees.size(); ++gap) {
      const PanelRange top = above_subtrees(gap);
      for (Index p = top.begin, small_end = p; p < top.end; p = small_end + 1) {
        for (small_end = p; small_end < top.end && pieces(small_end) == 1;) ++small_end;
        forward_range({p, small_end}, nullptr);
        if (small_end < top.end) forward_shared(small_end);
      }
    }
  }

  void backward() const {
    for (std::size_t gap = plan_.subtrees.size() + 1; gap-- > 0;) {
      const PanelRange top = above_subtrees(gap);
      for (Index p = top.end, small_begin = p; p > top.begin; p = small_begin - 1) {
        for (small_begin = p; small_begin > top.begin && pieces(small_begin - 1) == 1;) --small_begin;
        backward_range({small_begin, p});
        if (small_begin > top.begin) backward_shared(small_begin - 1);
      }
    }
    for_subtrees([&](std::size_t t) { backward_range(plan_.subtrees[t]); });
  }

 private:
  template <class Kernel>
  static void with_vectors(const Kernel& kernel) {
#ifdef __x86_64__
    if constexpr (Width == lanes_with_avx512) run_avx512(kernel);
#endif
    if constexpr (Width != lanes_with_avx512) with_narrow_vectors(kernel);
  }

  [[nodiscard]] PanelSolve<T, Width> kernels(const FactorPanel& panel) const {
    return {panel, values_, block_.x, block_.lanes / Width};
  }

  // A panel is not read in the order of memory, so the processor would not foresee its first reads.
  [[gnu::always_inline]] void prefetch(const FactorPanel& panel) const {
    constexpr Offset most_lines = 128;  // heuristic: more would hold up the arithmetic
    const Offset count = std::min(panel.entries(), most_lines * per_cache_line<T>);
    for (Offset i = 0; i < count; i += per_cache_line<T>) prefetch_ahead<2>(values_, panel.values + i);
  }

  // An entry costs about as much as one in a sparse product for every four lanes.
  [[nodiscard]] Offset work(Offset entries) const { return entries * (1 + block_.lanes / 4) / 2; }

  void for_subtrees(TaskRef task) const { parallel_for(plan_.subtrees.size(), work(plan_.values), task); }

  // The panels between subtree `gap` and the one before it.
  [[nodiscard]] PanelRange above_subtrees(std::size_t gap) const {
    return {gap > 0 ? plan_.subtrees[gap - 1].end : 0,
            gap < plan_.subtrees.size() ? plan_.subtrees[gap].begin : static_cast<Index>(s_.panels.size())};
  }

  // Into how many pieces threads cut the block below a panel's diagonal.
  [[nodiscard]] Index pieces(Index panel) const {
    constexpr Offset most = 8;  // heuristic: thinner pieces would read memory in runs that are too short
    const FactorPanel& p = s_.panels[panel];
    const Offset worth = work(Offset{p.width} * (p.height - p.width)) / (work_worth_a_team / 2);
    return static_cast<Index>(std::bit_floor<std::size_t>(std::clamp<Offset>(worth, 1, most)));
  }

  // Without `slots`, the rows above the range are changed in place.
  void forward_range(PanelRange range, const Index* slots) const {
    if (range.begin == range.end) return;
    const Index limit =
        slots != nullptr ? s_.panels[range.end - 1].end() : static_cast<Index>(s_.order.size());
    with_vectors([&] {
      for (Index p = range.begin; p < range.end; ++p) {
        const FactorPanel& panel = s_.panels[p];
        if (p + 1 < range.end) prefetch(s_.panels[p + 1]);
        const PanelSolve<T, Width> solve = kernels(panel);
        solve.forward_diagonal();
        const Index* to = s_.rows_of(panel);
        Index begin = panel.width;
        Index end = first_row_from(panel, to, limit);
        // The rows within the range come first, and then any above it.
        for (to += begin;; to = std::exchange(slots, slots + (end - begin))) {
          solve.forward_rows(begin, end, to);
          if (end == panel.height) break;
          begin = std::exchange(end, panel.height);
        }
      }
    });
  }

  void backward_range(PanelRange range) const {
    with_vectors([&] {
      for (Index p = range.end; p-- > range.begin;) {
        const FactorPanel& panel = s_.panels[p];
        if (p > range.begin) prefetch(s_.panels[p - 1]);
        const PanelSolve<T, Width> solve = kernels(panel);
        solve.backward_columns(0, panel.width, s_.rows_of(panel));
        solve.backward_diagonal();
      }
    });
  }

  void forward_shared(Index p) const {
    const FactorPanel& panel = s_.panels[p];
    const PanelSolve<T, Width> solve = kernels(panel);
    with_vectors([&] { solve.forward_diagonal(); });
    share(panel.width, panel.height, pieces(p),
          [&](Index begin, Index end) { solve.forward_rows(begin, end, s_.rows_of(panel) + begin); });
  }

  void backward_shared(Index p) const {
    const FactorPanel& panel = s_.panels[p];
    const PanelSolve<T, Width> solve = kernels(panel);
    share(0, panel.width, pieces(p),
          [&](Index begin, Index end) { solve.backward_columns(begin, end, s_.rows_of(panel)); });
    with_vectors([&] { solve.backward_diagonal(); });
  }

  // Runs kernel(first, last) on pieces of a range, which are multiples of eight long.
  template <class Kernel>
  static void share(Index begin, Index end, Index count, const Kernel& kernel) {
    const auto cut = [&](std::size_t i) {
      return std::cmp_equal(i, count) ? end
                                      : begin + static_cast<Index>(Offset{end - begin} * i / count / 8 * 8);
    };
    const auto task = [&](std::size_t i) { with_vectors([&] { kernel(cut(i), cut(i + 1)); }); };
    run_loop({1, static_cast<std::size_t>(count), task}, true);
  }

  const Structure& s_;
  const TaskPlan& plan_;
  const T* values_;
  SolveBlock block_;
};

template <class T, class Work>
void with_substitution(const Structure& s, const TaskPlan& plan, const T* values, SolveBlock block,
                       const Work& work) {
  if (block.lanes == 1) return work(Substitution<T, 1>(s, plan, values, block));
#ifdef __x86_64__
  if (block.lanes == lanes_with_avx512 && isa() == Isa::avx512)
    return work(Substitution<T, lanes_with_avx512>(s, plan, values, block));
#endif
  work(Substitution<T, widest_block>(s, plan, values, block));
}

}  // namespace

SpillRows::SpillRows(const Structure& structure, const TaskPlan& plan) {
  const auto n = static_cast<Index>(structure.order.size());
  Buffer<Index> slot_of(n, 0);
  for (const PanelRange& subtree : plan.subtrees) {
    starts.push_back(std::ssize(slots));
    const Index first_slot = n + static_cast<Index>(owners.size());
    const Index limit = structure.panels[subtree.end - 1].end();
    for (Index p = subtree.begin; p < subtree.end; ++p) {
      const FactorPanel& panel = structure.panels[p];
      const Index* rows = structure.rows_of(panel);
      for (Index i = first_row_from(panel, rows, limit); i < panel.height; ++i) {
        if (slot_of[rows[i]] < first_slot) {
          slot_of[rows[i]] = n + static_cast<Index>(owners.size());
          owners.push_back(rows[i]);
        }
        slots.push_back(slot_of[rows[i]]);
      }
    }
  }
}

int SolveBlock::lanes_for(std::size_t columns) {
  return static_cast<int>((columns + widest_block - 1) / widest_block * widest_block);
}

template <class T>
void substitute_forward(const Structure& structure, const TaskPlan& plan, const SpillRows& spill,
                        const T* values, SolveBlock block) {
  with_substitution(structure, plan, values, block,
                    [&](const auto& substitution) { substitution.forward(spill); });
}

template <class T>
void substitute_backward(const Structure& structure, const TaskPlan& plan, const T* values,
                         SolveBlock block) {
  with_substitution(structure, plan, values, block,
                    [](const auto& substitution) { substitution.backward(); });
}

template void substitute_forward(const Structure&, const TaskPlan&, const SpillRows&, const float*,
                                 SolveBlock);
template void substitute_forward(const Structure&, const TaskPlan&, const SpillRows&, const double*,
                                 SolveBlock);
template void substitute_backward(const Structure&, const TaskPlan&, const float*, SolveBlock);
template void substitute_backward(const Structure&, const TaskPlan&, const double*, SolveBlock);

}  // namespace sscd::detail
