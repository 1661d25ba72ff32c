#include "precondition/amg/smoothed_prolongator.hpp"

#include <bit>
#include <cmath>

#include "linalg/row_builder.hpp"

namespace sscd::detail {
namespace {

// The four largest positive weights of a row, with their columns. A key holds the weight in its high half and
// the column in its low half, so that integer min and max keep them sorted without branches.
class LargestWeights {
 public:
  static constexpr std::size_t count = 4;  // heuristic: more interpolate better, but fill the next level in

  void offer(float weight, Index column) {
    // Negative weights give negative keys, which never displace the initial zeros.
    std::int64_t key =
        std::int64_t{std::bit_cast<std::int32_t>(weight)} << 32U | static_cast<std::uint32_t>(column);
    const auto sift = [&key](std::int64_t& kept) {
      key = std::min(std::exchange(kept, std::max(kept, key)), key);
    };
    sift(first_);
    sift(second_);
    sift(third_);
    sift(fourth_);
  }

  [[nodiscard]] std::array<std::pair<float, Index>, count> entries() const {
    const auto unpack = [](std::int64_t key) {
      return std::pair(std::bit_cast<float>(static_cast<std::int32_t>(key >> 32U)), static_cast<Index>(key));
    };
    return {unpack(first_), unpack(second_), unpack(third_), unpack(fourth_)};
  }

 private:
  std::int64_t first_ = 0, second_ = 0, third_ = 0, fourth_ = 0;
};

// Truncation: drops the small weights, and pushes the rest as a row of P, scaled so that its product with the
// coarse near-null vector is still `value`.
void push_truncated_row(const LargestWeights& largest, double value, const double* coarse,
                        RowBuilder<float, std::uint32_t>::Piece& out) {
  constexpr float least_share = 0.1F;  // of the largest weight; heuristic, trading accuracy for sparsity
  const auto entries = largest.entries();
  std::size_t kept = 0;
  float kept_weight = 0;
  for (const auto& [weight, column] : entries) {
    const auto keep = static_cast<int>(weight > least_share * entries[0].first);
    kept += keep;
    kept_weight += static_cast<float>(keep) * weight;
  }
  const double unit = value / kept_weight;
  if (!std::isfinite(unit)) return;
  for (const auto& [weight, column] : entries) {
    out.push(column, unit * weight / coarse[std::max(column, 0)]);
  }
  out.pop(LargestWeights::count - kept);
}

}  // namespace

// Filters, smooths and truncates in one pass, without forming T. In row i, the weight of aggregate J is its
// contribution P_iJ·coarse_J to the smoothed v_i, in units of v_i/D_ii.
Csr32<float> smoothed_prolongator(const SplitMatrix<double>& a, const Buffer<double>& near_null_vector,
                                  const Aggregates& aggregates, const Buffer<double>& coarse) {
  // Heuristic: a little above 4/(3ρ) for ρ = 2, the bound for a diagonally dominant matrix. A fixed value
  // saves estimating ρ.
  constexpr double omega = 0.73;
  constexpr int spare_rows = 1024;  // so that rounding does not leave a thread's share of the room short
  RowBuilder<float, std::uint32_t> builder(a.size(), aggregates.count,
                                           LargestWeights::count * (Offset{a.size()} + spare_rows));
  parallel_for(builder.pieces(), a.entries(), [&](std::size_t p) {
    auto& out = builder.piece(p);
    Buffer<float> table(aggregates.count + std::size_t{1}, 0.0F);
    float* const weights = table.data() + 1;  // weights[-1] takes the unknowns without an aggregate
    vectorised([&, weights, of = aggregates.of.data(), v = near_null_vector.data(),
                lower = SparseView(a.lower), upper = SparseView(a.upper), last = a.size() - 1] {
      constexpr double least_divisor = 1e-290;  // keeps the weights from overflowing
      constexpr double least_diagonal = 0.5;    // heuristic: keeps lumping from making D nearly singular
      for (Index i = out.begin, end = out.end; i < end; out.end_row(i++)) {
        if (of[i] < 0 || !(std::abs(v[i]) > least_divisor)) continue;
        const double factor = -omega / v[i];
        const double least_strength = aggregates.least_strength[i];
        double total = 0;
        double lumped = 0;
        const auto add = [&](Index j, double value) {
          const double weight = of[j] >= 0 ? factor * value * v[j] : 0;
          const double strong = std::copysign(value, weight) >= least_strength ? weight : 0;
          total += strong;
          lumped += weight - strong;
          weights[of[j]] += static_cast<float>(strong);
        };
        for_row(lower, i, add);
        for_row(upper, last - i, add);
        const double diagonal = std::max(1 - lumped / omega, least_diagonal);
        const double own = diagonal - omega + lumped;
        weights[of[i]] += static_cast<float>(own);
        total = (total + own) / diagonal;
        LargestWeights largest;
        const auto take = [&](Index j, double /*value*/) {
          largest.offer(std::exchange(weights[of[j]], 0.0F), of[j]);
        };
        take(i, 0);
        for_row(lower, i, take);
        for_row(upper, last - i, take);
        push_truncated_row(largest, total * v[i], coarse.data(), out);
      }
    });
  });
  return std::move(builder).finish();
}

}  // namespace sscd::detail
