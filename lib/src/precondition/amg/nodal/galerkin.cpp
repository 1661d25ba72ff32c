#include "precondition/amg/nodal/galerkin.hpp"

#include <algorithm>

#include "linalg/small_vector.hpp"
#include "precondition/ssor/unit_scaling.hpp"

namespace sscd::detail {
namespace {

// Asks for the first cache lines of a row of blocks of this size. The processor fetches the others by itself.
template <class T>
void prefetch_row(const Csr32<T>& a, Index row, std::size_t area) {
  constexpr std::size_t lines = 4;  // heuristic
  constexpr std::size_t line = 64;
  __builtin_prefetch(a.columns.data() + a.offsets[row]);
  const auto* const first = reinterpret_cast<const char*>(a.values.data() + a.offsets[row] * area);
  for (std::size_t k = 0; k < lines; ++k) __builtin_prefetch(first + k * line);
}

// Forms one column of blocks of Q and of C at a time: that of coarse node I. C_JI goes where the coarse
// matrix will have its block (I, J).
template <int Fine, int Coarse>
class ColumnProduct {
 public:
  ColumnProduct(const SplitMatrix<double>& a, const Coarsening& plan, const Csr32<float>& p,
                NodalProduct& result)
      : a_(a), plan_(plan), p_(p), result_(result), slots_(a.nodes(), unused), targets_(p.cols) {}

  void form(Index node, const Buffer<double>& noise, DropRule rule) {
    find_column_of_p(node);
    multiply_by_lower();
    const std::size_t blocks_of_q = rows_.size();
    double* const own_noise = &result_.noise[std::size_t{Coarse} * node];
    std::fill_n(own_noise, Coarse, 0.0);
    for (const auto& [i, block] : column_) {
      add_multiple(0.5, block, sum_for(i));
      for (int r = 0; r < Fine; ++r) {
        for (int k = 0; k < Coarse; ++k) {
          const double value = block[r * Coarse + k];
          own_noise[k] += value * value * noise[std::size_t{Fine} * i + r];
        }
      }
    }
    std::array<double, coarse_area> diagonal{};
    multiply_by_p_transposed(node, diagonal.data());
    for (int r = 0; r < Coarse; ++r) {
      for (int c = 0; c <= r; ++c) diagonal[r * Coarse + c] += diagonal[c * Coarse + r];
    }
    double* const scaling = &result_.scaling[coarse_area * node];
    scale_node(Coarse, diagonal.data(), rule, own_noise, scaling);

    for (const auto& [i, block] : column_) add_multiple(-0.5, block, sum_for(i));
    store_column_of_q(node, blocks_of_q, scaling);
    for (const Index i : rows_) slots_[i] = unused;
    rows_.clear();
  }

 private:
  using Row = SmallVector<double, Coarse>;
  static constexpr std::size_t area = std::size_t{Fine} * Coarse;
  static constexpr std::size_t coarse_area = std::size_t{Coarse} * Coarse;
  static constexpr Index unused = -1;

  void find_column_of_p(Index node) {
    column_.clear();
    for_row(plan_.p_transposed, node, [&](Index i, float /*value*/) {
      column_.emplace_back(i, &p_.values[place_of(p_, i, node) * area]);
    });
  }

  double* sum_for(Index i) {
    if (slots_[i] == unused) {
      slots_[i] = static_cast<Index>(rows_.size());
      rows_.push_back(i);
      if (sums_.size() < rows_.size() * area) grow();
      SmallVector<double, area>().store(&sums_[slots_[i] * area]);
      prefetch_row(p_, i, area);
      __builtin_prefetch(result_.q.columns.data() + result_.q.offsets[i]);
    }
    return &sums_[slots_[i] * area];
  }
  [[gnu::noinline]] void grow() { sums_.resize(2 * rows_.size() * area); }

  static void add_multiple(double factor, const float* block, double* sum) {
    for (std::size_t k = 0; k < area; ++k) sum[k] += factor * block[k];
  }

  // Column i of L is row i of U, with its blocks transposed.
  void multiply_by_lower() {
    const SparseView upper(a_.upper);
    for (std::size_t k = 0; k < column_.size(); ++k) {
      constexpr std::size_t ahead = 2;  // heuristic
      if (k + ahead < column_.size())
        prefetch_row(a_.upper, a_.upper_row(column_[k + ahead].first), std::size_t{Fine} * Fine);
      const auto [i, block] = column_[k];
      std::array<Row, Fine> own;
      for (int r = 0; r < Fine; ++r) own[r] = Row::load(block + r * Coarse);
      for (std::size_t e = upper.offsets[a_.upper_row(i)], end = upper.offsets[a_.upper_row(i) + 1]; e < end;
           ++e) {
        double* const to = sum_for(upper.columns[e]);
        for (int r = 0; r < Fine; ++r) {
          Row sum = Row::load(to + r * Coarse);
          for (int c = 0; c < Fine; ++c) sum.add(upper.values[(e * Fine + c) * Fine + r], own[c]);
          sum.store(to + r * Coarse);
        }
      }
    }
  }

  void multiply_by_p_transposed(Index node, double* diagonal) {
    SplitMatrix<double>& coarse = result_.coarse;
    targets_[node] = diagonal;
    for (const auto& [triangle, row] :
         {std::pair(&coarse.lower, node), std::pair(&coarse.upper, coarse.upper_row(node))}) {
      for (std::size_t e = triangle->offsets[row]; e < triangle->offsets[row + 1]; ++e)
        SmallVector<double, coarse_area>().store(targets_[triangle->columns[e]] =
                                                     &triangle->values[e * coarse_area]);
    }
    const SparseView p(p_);
    for (std::size_t slot = 0; slot < rows_.size(); ++slot) {
      std::array<Row, Fine> own;
      for (int r = 0; r < Fine; ++r) own[r] = Row::load(&sums_[slot * area + r * Coarse]);
      for (std::size_t e = p.offsets[rows_[slot]], end = p.offsets[rows_[slot] + 1]; e < end; ++e) {
        double* const to = targets_[p.columns[e]];
        std::array<double, area> block;
        SmallVector<double, area>::load(p.values + e * area).store(block.data());
        const double* const weights =
            opaque(block.data());  // in memory, where each can be broadcast for free
        for (int k = 0; k < Coarse; ++k) {
          Row sum = Row::load(to + k * Coarse);
          for (int r = 0; r < Fine; ++r) sum.add(weights[r * Coarse + k], own[r]);
          sum.store(to + k * Coarse);
        }
      }
    }
  }

  void store_column_of_q(Index node, std::size_t blocks, const double* scaling) {
    std::array<double, coarse_area> transposed;
    for (int r = 0; r < Coarse; ++r) {
      for (int c = 0; c < Coarse; ++c) transposed[c * Coarse + r] = scaling[r * Coarse + c];
    }
    for (std::size_t slot = 0; slot < blocks; ++slot) {
      float* const to = &result_.q.values[place_of(result_.q, rows_[slot], node) * area];
      for (int r = 0; r < Fine; ++r) {
        Row sum;
        for (int c = 0; c < Coarse; ++c)
          sum.add(sums_[slot * area + r * Coarse + c], Row::load(&transposed[c * Coarse]));
        sum.store(to + r * Coarse);
      }
    }
  }

  const SplitMatrix<double>& a_;
  const Coarsening& plan_;
  const Csr32<float>& p_;
  NodalProduct& result_;
  std::vector<std::pair<Index, const float*>> column_;  // of P
  // A sparse accumulator of blocks, over the fine nodes.
  Buffer<Index> slots_;
  std::vector<Index> rows_;
  Buffer<double> sums_;
  Buffer<double*> targets_;  // for each coarse neighbour, its block
};

// Turns the blocks of C in these rows, and their mirror images, into those of S(C + Cᵀ)Sᵀ.
template <int Size>
void symmetrise(NodalProduct& result, Index begin, Index end) {
  constexpr std::size_t area = std::size_t{Size} * Size;
  SplitMatrix<double>& a = result.coarse;
  for (Index i = begin; i < end; ++i) {
    for (std::size_t e = a.lower.offsets[i]; e < a.lower.offsets[i + 1]; ++e) {
      const Index j = a.lower.columns[e];
      double* const lower = &a.lower.values[e * area];
      double* const upper = &a.upper.values[place_of(a.upper, a.upper_row(j), i) * area];
      std::array<double, area> sum;
      for (int r = 0; r < Size; ++r) {
        for (int c = 0; c < Size; ++c) sum[r * Size + c] = lower[c * Size + r] + upper[r * Size + c];
      }
      scale_block<Size>(&result.scaling[i * area], sum.data(), &result.scaling[j * area], lower);
      for (int r = 0; r < Size; ++r) {
        for (int c = 0; c < Size; ++c) upper[c * Size + r] = lower[r * Size + c];
      }
    }
  }
}

}  // namespace

NodalProduct nodal_galerkin_product(const SplitMatrix<double>& a, const Buffer<double>& noise, DropRule rule,
                                    const Coarsening& plan, const Csr32<float>& p, int coarse_size) {
  const BlockShape shape{a.node_size, coarse_size};
  const BlockShape square{coarse_size, coarse_size};
  const std::size_t nodes = p.cols;
  NodalProduct result{.q = with_blocks<float>(plan.q, shape),
                      .coarse = {.schedule = plan.coarse.schedule,
                                 .lower = with_blocks<double>(plan.coarse.lower, square),
                                 .upper = with_blocks<double>(plan.coarse.upper, square),
                                 .node_size = coarse_size},
                      .scaling = Buffer<double>(nodes * square.size()),
                      .noise = Buffer<double>(nodes * coarse_size)};
  const std::size_t pieces = std::min(nodes, piece_count());
  with_transfer_shape(shape, [&]<int Fine, int Coarse>(FixedShape<Fine, Coarse> /*shape*/) {
    parallel_for(pieces, a.entries() * Coarse, [&](std::size_t piece) {
      ColumnProduct<Fine, Coarse> product(a, plan, p, result);
      with_narrow_vectors([&] {
        for (std::size_t node = nodes * piece / pieces; node < nodes * (piece + 1) / pieces; ++node)
          product.form(static_cast<Index>(node), noise, rule);
      });
    });
  });
  with_square_shape(coarse_size, [&]<int Size>(FixedShape<Size, Size> /*shape*/) {
    for_ranges(nodes, result.coarse.entries(), [&](std::size_t begin, std::size_t end) {
      with_narrow_vectors(
          [&] { symmetrise<Size>(result, static_cast<Index>(begin), static_cast<Index>(end)); });
    });
  });
  return result;
}

}  // namespace sscd::detail
