#include "precondition/ssor/split_matrix.hpp"

#include <sscd/error.hpp>

#include <limits>
#include <numeric>

#include "support/largest.hpp"

namespace sscd::detail {
namespace {

// Turns row lengths, held in offsets[i + 1], into offsets, and makes room for the entries.
void allocate_rows(Csr32<double>& a) {
  a.offsets[0] = 0;
  std::partial_sum(a.offsets.begin(), a.offsets.end(), a.offsets.begin());
  a.columns.resize(a.entries());
  a.values.resize(a.entries());
}

Csr32<float> rounded_to_single(Csr32<double> a) {
  Buffer<float> values(a.values.size());
  for_ranges(values.size(), std::ssize(values), [&](std::size_t begin, std::size_t end) {
    for (std::size_t e = begin; e < end; ++e) values[e] = static_cast<float>(a.values[e]);
  });
  return {a.rows, a.cols, std::move(a.offsets), std::move(a.columns), std::move(values)};
}

constexpr std::size_t rows_ahead = 12;

// A row of U is filled from its end, so that, as in L, the neighbour that was updated last tends to come
// last. The side is chosen by arithmetic, since a branch on it could not be predicted. With `Again`, the
// columns are in place already, and the result is the largest change of a value.
template <bool Again>
double fill_rows(const Csr& a, std::span<const double> scale, const std::uint64_t* rank,
                 SplitMatrix<double>& result) {
  const std::span<const Index> order = result.schedule.order;
  const std::size_t n = a.rows;
  const auto fill = [&, rank, from = SparseView(a), old_unit = 1 / result.omega](std::size_t begin,
                                                                                 std::size_t end) {
    const std::array to_columns{result.upper.columns.data(), result.lower.columns.data()};
    const std::array to_values{result.upper.values.data(), result.lower.values.data()};
    Largest<double> change;
    for (std::size_t i = begin; i < end; ++i) {
      prefetch_rows<true, rows_ahead>(a, order, i);
      const Index row = order[i];
      const std::uint64_t own_rank = rank[row];
      const double own_scale = scale[row];
      std::size_t next_lower = result.lower.offsets[i];
      std::size_t next_upper = result.upper.offsets[n - i];
      for (Offset e = from.offsets[row], last = from.offsets[row + 1]; e < last; ++e) {
        const Index column = from.columns[e];
        if (column == row) continue;
        const std::size_t side = rank[column] < own_rank ? 1 : 0;
        next_upper -= 1 - side;
        const std::size_t to = next_upper + side * (next_lower - next_upper);
        next_lower += side;
        const double value = from.values[e] * (own_scale * scale[column]);
        if constexpr (Again) {
          change += {relative_change(old_unit * to_values[side][to], value)};
        } else {
          to_columns[side][to] = static_cast<Index>(rank[column]);
        }
        to_values[side][to] = value;
      }
    }
    return change;
  };
  return sum_ranges(n, a.entries(), fill).value;
}

}  // namespace

SplitMatrix<double> split(const Csr& a, std::span<const double> scale, Schedule schedule) {
  if (a.entries() / 2 > std::numeric_limits<std::uint32_t>::max()) {
    throw Error("sweeps are limited to matrices with fewer than 2^33 entries");
  }
  const Index n = a.rows;
  const Buffer<std::uint64_t> ranks = sweep_ranks(schedule);
  SplitMatrix<double> result{std::move(schedule),
                             {n, n, Buffer<std::uint32_t>(n + std::size_t{1})},
                             {n, n, Buffer<std::uint32_t>(n + std::size_t{1})}};
  const std::span<const Index> order = result.schedule.order;
  const std::uint64_t* rank = ranks.data();
  const Offset* offsets = a.offsets.data();
  const Index* columns = a.columns.data();

  for_ranges(n, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      prefetch_rows<false, rows_ahead>(a, order, i);
      const Index row = order[i];
      std::uint32_t before = 0;
      for (Offset e = offsets[row]; e < offsets[row + 1]; e = opaque(e + 1))
        before += static_cast<std::uint32_t>(rank[columns[e]] < rank[row]);
      result.lower.offsets[i + 1] = before;
      result.upper.offsets[n - i] = static_cast<std::uint32_t>(offsets[row + 1] - offsets[row] - 1 - before);
    }
  });
  allocate_rows(result.lower);
  allocate_rows(result.upper);

  fill_rows<false>(a, scale, rank, result);
  return result;
}

double refill(const Csr& a, std::span<const double> scale, SplitMatrix<double>& split_a) {
  const double change = fill_rows<true>(a, scale, sweep_ranks(split_a.schedule).data(), split_a);
  split_a.omega = 1;
  return change;
}

void set_omega(SplitMatrix<double>& a, double omega) {
  const double factor = omega / std::exchange(a.omega, omega);
  if (factor == 1) return;
  // U is stored backwards, so its range is mirrored: each thread then scales the rows that it sweeps.
  for_ranges_simd(a.lower.values.size(), a.entries(), [&, factor](std::size_t begin, std::size_t end) {
    double* const lower = a.lower.values.data();
    double* const upper = a.upper.values.data();
    const std::size_t size = a.upper.values.size();
    for (std::size_t e = begin; e < end; ++e) lower[e] *= factor;
    for (std::size_t e = size - end; e < size - begin; ++e) upper[e] *= factor;
  });
}

SplitMatrix<float> in_single_precision(SplitMatrix<double> a) {
  return {std::move(a.schedule), rounded_to_single(std::move(a.lower)), rounded_to_single(std::move(a.upper)),
          a.omega, a.node_size};
}

}  // namespace sscd::detail
