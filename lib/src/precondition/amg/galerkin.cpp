#include "precondition/amg/galerkin.hpp"

#include <atomic>
#include <tuple>

#include "linalg/row_builder.hpp"

namespace sscd::detail {
namespace {

// An accumulator for the range of fine unknowns that rows [begin, end) of PᵀA can touch.
SparseAccumulator accumulator_for(const SplitMatrix<double>& a, const Csr32<float>& p_transposed, Index begin,
                                  Index end) {
  if (end - begin == p_transposed.rows) return {0, a.size()};
  Index low = a.size();
  Index high = -1;
  const auto include = [&](const auto& matrix, Index first_row, Index last_row) {
    std::tie(low, high) = vectorised([&, range = std::pair(low, high)] {
      auto [least, most] = range;
      for (std::size_t e = matrix.offsets[first_row]; e < matrix.offsets[last_row + 1]; ++e) {
        least = std::min(least, matrix.columns[e]);
        most = std::max(most, matrix.columns[e]);
      }
      return std::pair(least, most);
    });
  };
  include(p_transposed, begin, end - 1);
  if (low > high) return {0, 0};
  const Index first = low;
  const Index last = high;
  include(a.lower, first, last);
  include(a.upper, a.upper_row(last), a.upper_row(first));
  return {low, high + 1};
}

// A row of PᵀAP is (PᵀU + Pᵀ + PᵀL)P, and its first term PᵀU = (LP)ᵀ is the row of the restriction.
class TripleProduct {
 public:
  TripleProduct(const SplitMatrix<double>& a, const Csr32<float>& p, const Csr32<float>& p_transposed,
                Index begin, Index end)
      : a_(a),
        p_(p),
        p_transposed_(p_transposed),
        fine_(accumulator_for(a, p_transposed, begin, end)),
        coarse_(0, p.cols) {}

  const SparseAccumulator& restriction_row(Index row) {
    vectorised([this, row] {
      SparseAccumulator::Adder sum(fine_);
      const SparseView upper(a_.upper);
      const Index last = a_.size() - 1;
      for_row(p_transposed_, row, [&](Index i, double value) { sum.add_row(value, upper, last - i); });
    });
    return fine_;
  }

  // Must follow restriction_row for the same row. The caller drains the result.
  SparseAccumulator& coarse_row(Index row) {
    vectorised([this, row] {
      SparseAccumulator::Adder sum(fine_);
      const SparseView lower(a_.lower);
      for_row(p_transposed_, row, [&](Index i, double value) {
        sum.add(i, value);
        sum.add_row(value, lower, i);
      });
    });
    vectorised([this, row] {
      SparseAccumulator::Adder sum(coarse_);
      const SparseView p(p_);
      sum.add(row, 0);  // puts the diagonal first
      fine_.drain([&](Index i, double value) { sum.add_row(value, p, i); });
    });
    return coarse_;
  }

 private:
  const SplitMatrix<double>& a_;
  const Csr32<float>& p_;
  const Csr32<float>& p_transposed_;
  SparseAccumulator fine_;
  SparseAccumulator coarse_;
};

}  // namespace

GalerkinSize estimate_galerkin_size(const SplitMatrix<double>& a, const Csr32<float>& p,
                                    const Csr32<float>& p_transposed) {
  // Heuristic: enough rows for a rough size, at a small part of the product's cost.
  constexpr int rows_per_sample = 16;
  constexpr int most_samples = 61;
  const Offset samples = std::clamp(p.cols / rows_per_sample, 1, most_samples);
  const double weight = static_cast<double>(p.cols) / static_cast<double>(samples);
  const auto sample_row = [&](Offset s) { return static_cast<Index>((2 * s + 1) * p.cols / (2 * samples)); };
  const auto pieces = std::min<Offset>(samples, next_team_size());
  std::atomic<std::size_t> restriction = 0;
  std::atomic<std::size_t> coarse = 0;
  parallel_for(pieces, a.entries(), [&](std::size_t piece) {
    const Offset first = samples * static_cast<Offset>(piece) / pieces;
    const Offset last = samples * static_cast<Offset>(piece + 1) / pieces;
    const bool alone = pieces == 1;
    TripleProduct product(a, p, p_transposed, alone ? 0 : sample_row(first),
                          alone ? p.cols : sample_row(last - 1) + 1);
    for (Offset s = first; s < last; ++s) {
      restriction += product.restriction_row(sample_row(s)).size();
      SparseAccumulator& row = product.coarse_row(sample_row(s));
      coarse += row.size();
      row.drain([](Index /*column*/, double /*value*/) {});
    }
  });
  return {.restriction = weight * static_cast<double>(restriction),
          .coarse = weight * static_cast<double>(coarse)};
}

GalerkinProduct galerkin_product(const SplitMatrix<double>& a, const Csr32<float>& p,
                                 Csr32<float> p_transposed, const GalerkinSize& expected) {
  constexpr double margin = 1.3;  // heuristic: covers the estimate's error, and unused room is never touched
  constexpr int work_per_entry = 4;  // of A; a rough figure that only decides whether to use threads
  const Index rows = p.cols;
  const auto room = [](double entries) { return static_cast<Offset>(margin * entries); };
  RowBuilder<float, std::uint32_t> restriction(rows, p.rows, room(expected.restriction));
  RowBuilder<double, Offset> coarse(rows, rows, room(expected.coarse), restriction.pieces());
  // Rows are taken in slices, so that the accumulators stay small and Pᵀ is freed while the results grow.
  // Heuristic: more slices lower the peak of memory, but each sets up its own accumulators.
  constexpr int most_slices = 16;
  constexpr int least_slice = 10000;
  const Index slice = a.schedule.local ? std::max(rows / most_slices, least_slice) : rows;
  parallel_for(coarse.pieces(), work_per_entry * a.entries(), [&](std::size_t piece) {
    const Index last = coarse.piece(piece).end;
    RowDiscarder used(p_transposed, coarse.piece(piece).begin);
    for (Index row = coarse.piece(piece).begin; row < last; used.reach(row)) {
      const Index end = row + std::min(slice, last - row);
      TripleProduct product(a, p, p_transposed, row, end);
      for (; row < end; ++row) {
        restriction.piece(piece).push_all(product.restriction_row(row));
        restriction.piece(piece).end_row(row);
        coarse.piece(piece).drain(product.coarse_row(row));
        coarse.piece(piece).end_row(row);
      }
    }
  });
  p_transposed = {};

  return {std::move(restriction).finish(), std::move(coarse).finish()};
}

}  // namespace sscd::detail
