#include "precondition/ssor/split_matrix.hpp"

#include <sscd/error.hpp>

#include <limits>
#include <numeric>
#include <tuple>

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

// Gives each entry e off the diagonal of A its place in L or in U, and calls put(is_lower, place, entry) for
// the entry that entry_of(row)(e, column, new column) makes. A row of U is filled from its end, so that, as
// in L, the neighbour that was updated last tends to come last.
//
// A branch on the side could not be predicted. So each entry goes to the next place on both sides, and a
// later one overwrites it where it does not belong. That may reach into the next row, which must be this
// task's own.
template <class EntryOf, class Put>
void place_entries(const Csr& a, const SplitMatrix<double>& result, const EntryOf& entry_of, const Put& put) {
  const std::span<const Index> order = result.schedule.order;
  const std::size_t n = a.rows;
  for_ranges(n, a.entries(), [&](std::size_t begin, std::size_t end) {
    with_narrow_vectors([=, from = SparseView(a), rank = result.ranks.data(),
                         lower = result.lower.offsets.data(), upper = result.upper.offsets.data()] {
      for (std::size_t i = begin; i < end; ++i) {
        prefetch_rows<true, rows_ahead>(from, order, i);
        const Index row = order[i];
        const auto place_row = [&](auto has_room) {
          const std::uint64_t own_rank = rank[row];
          const auto entry_at = entry_of(row);
          std::size_t next_lower = lower[i];
          std::size_t next_upper = std::size_t{upper[n - i]} - 1;
          for (Offset e = from.offsets[row], last = from.offsets[row + 1]; e < last; e = opaque(e + 1)) {
            const Index column = from.columns[e];
            const std::uint64_t other_rank = rank[column];
            const auto entry = entry_at(e, column, static_cast<Index>(other_rank));
            if (has_room || other_rank < own_rank) put(true, next_lower, entry);
            if (has_room || other_rank > own_rank) put(false, next_upper, entry);
            next_lower += static_cast<std::size_t>(other_rank < own_rank);
            next_upper -= static_cast<std::size_t>(other_rank > own_rank);
          }
        };
        const bool has_room = lower[i + 1] < lower[end] && upper[n - i - 1] > upper[n - end];
        has_room ? place_row(std::true_type()) : place_row(std::false_type());
      }
    });
  });
}

}  // namespace

SplitMatrix<double> split(const Csr& a, std::span<const double> scale, Schedule schedule) {
  if (a.entries() / 2 > std::numeric_limits<std::uint32_t>::max()) {
    throw Error("sweeps are limited to matrices with fewer than 2^33 entries");
  }
  const Index n = a.rows;
  SplitMatrix<double> result{std::move(schedule),
                             {n, n, Buffer<std::uint32_t>(n + std::size_t{1})},
                             {n, n, Buffer<std::uint32_t>(n + std::size_t{1})}};
  const std::span<const Index> order = result.schedule.order;
  const std::uint64_t* rank = (result.ranks = sweep_ranks(result.schedule)).data();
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

  const auto entry_of = [values = a.values.data(), s = scale.data()](Index row) {
    return [=, own = s[row]](Offset e, Index column, Index number) {
      return std::pair(number, values[e] * (own * s[column]));
    };
  };
  place_entries(a, result, entry_of,
                [to_columns = std::array{result.upper.columns.data(), result.lower.columns.data()},
                 to_values = std::array{result.upper.values.data(), result.lower.values.data()}](
                    bool is_lower, std::size_t to, std::pair<Index, double> entry) {
                  std::tie(to_columns[is_lower ? 1 : 0][to], to_values[is_lower ? 1 : 0][to]) = entry;
                });
  return result;
}

double refill(const Csr& a, std::span<const double> scale, SplitMatrix<double>& split_a) {
  auto& sources = split_a.sources;
  if (sources[1].empty()) {
    sources = {Buffer<std::uint32_t>(split_a.upper.entries()),
               Buffer<std::uint32_t>(split_a.lower.entries())};
    const auto place_in_row = [offsets = a.offsets.data()](Index row) {
      return [first = offsets[row]](Offset e, Index /*column*/, Index /*number*/) {
        return static_cast<std::uint32_t>(e - first);
      };
    };
    place_entries(a, split_a, place_in_row, [&](bool is_lower, std::size_t to, std::uint32_t source) {
      sources[is_lower ? 1 : 0][to] = source;
    });
  }
  const std::span<const Index> order = split_a.schedule.order;
  Buffer<double> swept_scale(a.rows);
  for_ranges(a.rows, 2 * Offset{a.rows}, [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) swept_scale[i] = scale[order[i]];
  });
  const auto fill = [&, s = swept_scale.data(), old_unit = 1 / split_a.omega](std::size_t begin,
                                                                              std::size_t end) {
    Largest<double> change;
    for (std::size_t i = begin; i < end; ++i) {
      if (i + 2 * rows_ahead < end) {
        __builtin_prefetch(&a.offsets[order[i + 2 * rows_ahead]]);
        const Index ahead = order[i + rows_ahead];
        for (Offset e = a.offsets[ahead]; e < a.offsets[ahead + 1] + 7; e += 8)
          __builtin_prefetch(a.values.data() + e);
      }
      const auto fill_row = [&, from = a.values.data() + a.offsets[order[i]]](
                                Csr32<double>& to, std::size_t row, const std::uint32_t* source) {
        for (std::size_t e = to.offsets[row], last = to.offsets[row + 1]; e < last; e = opaque(e + 1)) {
          const double value = from[source[e]] * (s[i] * s[to.columns[e]]);
          change += {relative_change(old_unit * to.values[e], value)};
          to.values[e] = value;
        }
      };
      fill_row(split_a.upper, split_a.upper_row(static_cast<Index>(i)), sources[0].data());
      fill_row(split_a.lower, i, sources[1].data());
    }
    return change;
  };
  const double change = sum_ranges_simd(a.rows, a.entries(), fill).value;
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
