#include "cholesky/numeric/triangular_solves.hpp"

#include <algorithm>
#include <atomic>
#include <utility>

#include "cholesky/numeric/block_kernels.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

template <class T, int Width, int Bytes = 32>
class Substitution {
 public:
  Substitution(const Structure& structure, const SolvePlan& plan, const T* values, SolveBlock block)
      : s_(structure), plan_(plan), values_(values), block_(block) {}

  void forward() const {
    const std::size_t lanes = Width == 1 ? 1 : block_.lanes;
    double* const spilt = block_.x + s_.order.size() * lanes;
    for (const SolvePlan::Wave& wave : plan_.waves) {
      std::fill_n(spilt, wave.owners.size() * lanes, 0.0);
      for_pieces(wave, [&](const SolvePlan::Piece& piece) { forward_piece(piece); });
      for (std::size_t i = 0; i < wave.owners.size(); ++i) {
        double* const owner = block_.x + wave.owners[i] * lanes;
        for (std::size_t lane = 0; lane < lanes; ++lane) owner[lane] += spilt[i * lanes + lane];
      }
      for (const Index p : wave.shared) forward_shared(s_.panels[p]);
    }
  }

  void backward() const {
    for (auto wave = plan_.waves.rbegin(); wave != plan_.waves.rend(); ++wave) {
      for (const Index p : wave->shared) backward_shared(s_.panels[p]);
      for_pieces(*wave, [&](const SolvePlan::Piece& piece) { backward_piece(piece.panels); });
    }
  }

 private:
  template <class Kernel>
  static void with_vectors(const Kernel& kernel) {
#ifdef __x86_64__
    if constexpr (Bytes == 64) run_avx512(kernel);
#endif
    if constexpr (Bytes != 64) with_narrow_vectors(kernel);
  }

  [[nodiscard]] auto kernels(const FactorPanel& panel) const {
    if constexpr (Width == 1) {
      return ColumnSolve<T>(panel, values_, block_.x);
    } else {
      return BlockSolve<T, Width, Bytes>(panel, values_, block_.x, block_.lanes / Width);
    }
  }
  [[nodiscard]] const Index* rows_below(const FactorPanel& panel) const {
    return s_.rows_of(panel) + panel.width;
  }

  // An entry costs about as much as one in a sparse product for every four lanes.
  [[nodiscard]] Offset work(Offset entries) const { return entries * (1 + block_.lanes / 4) / 2; }

  // Threads take the largest piece that is left.
  template <class Visit>
  void for_pieces(const SolvePlan::Wave& wave, const Visit& visit) const {
    std::atomic<std::size_t> next = 0;
    parallel_for(wave.pieces.size(), work(wave.entries),
                 [&](std::size_t /*task*/) { visit(wave.pieces[next++]); });
  }

  void forward_piece(const SolvePlan::Piece& piece) const {
    with_vectors([&] {
      const Index* places = plan_.places.data() + piece.places;
      for (Index p = piece.panels.begin; p < piece.panels.end; ++p) {
        const FactorPanel& panel = s_.panels[p];
        kernels(panel).forward(places);
        places += panel.height - panel.width;
      }
    });
  }

  void backward_piece(PanelRange range) const {
    with_vectors([&] {
      for (Index p = range.end; p-- > range.begin;) kernels(s_.panels[p]).backward(rows_below(s_.panels[p]));
    });
  }

  void forward_shared(const FactorPanel& panel) const {
    const auto solve = kernels(panel);
    with_vectors([&] { solve.forward_diagonal(); });
    share(panel.width, panel.height, parts(panel),
          [&](Index begin, Index end) { solve.forward_rows(begin, end, rows_below(panel)); });
  }

  void backward_shared(const FactorPanel& panel) const {
    const auto solve = kernels(panel);
    share(0, panel.width, parts(panel),
          [&](Index left, Index right) { solve.backward_columns(left, right, rows_below(panel)); });
    with_vectors([&] { solve.backward_diagonal(); });
  }

  // Into how many parts threads cut the block below a panel's diagonal. The bits do not depend on it. The
  // fewer there are, the longer are the runs in which they read memory.
  [[nodiscard]] Index parts(const FactorPanel& panel) const {
    const Offset worth = work(Offset{panel.width} * (panel.height - panel.width)) / (work_worth_a_team / 2);
    return static_cast<Index>(std::min<Offset>(worth, next_team_size()));
  }

  // Runs kernel(first, last) on parts of a range, which are multiples of eight long.
  template <class Kernel>
  static void share(Index begin, Index end, Index count, const Kernel& kernel) {
    const auto cut = [&](std::size_t i) {
      return std::cmp_equal(i, count) ? end
                                      : begin + static_cast<Index>(Offset{end - begin} * i / count / 8 * 8);
    };
    const auto task = [&](std::size_t i) {
      if (cut(i) < cut(i + 1)) with_vectors([&] { kernel(cut(i), cut(i + 1)); });
    };
    run_loop({1, static_cast<std::size_t>(count), task}, true);
  }

  const Structure& s_;
  const SolvePlan& plan_;
  const T* values_;
  SolveBlock block_;
};

template <class T, class Work>
void with_substitution(const Structure& s, const SolvePlan& plan, const T* values, SolveBlock block,
                       const Work& work) {
  if (block.lanes == 1) return work(Substitution<T, 1>(s, plan, values, block));
#ifdef __x86_64__
  if (block.lanes == lanes_with_avx512 && isa() == Isa::avx512)
    return work(Substitution<T, lanes_with_avx512, 64>(s, plan, values, block));
  if (isa() == Isa::avx512) return work(Substitution<T, widest_block, 64>(s, plan, values, block));
#endif
  work(Substitution<T, widest_block>(s, plan, values, block));
}

}  // namespace

template <class T>
void substitute_forward(const Structure& structure, const SolvePlan& plan, const T* values,
                        SolveBlock block) {
  with_substitution(structure, plan, values, block, [](const auto& substitution) { substitution.forward(); });
}

template <class T>
void substitute_backward(const Structure& structure, const SolvePlan& plan, const T* values,
                         SolveBlock block) {
  with_substitution(structure, plan, values, block,
                    [](const auto& substitution) { substitution.backward(); });
}

template void substitute_forward(const Structure&, const SolvePlan&, const float*, SolveBlock);
template void substitute_forward(const Structure&, const SolvePlan&, const double*, SolveBlock);
template void substitute_backward(const Structure&, const SolvePlan&, const float*, SolveBlock);
template void substitute_backward(const Structure&, const SolvePlan&, const double*, SolveBlock);

}  // namespace sscd::detail
