#include "linalg/assemble.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <cmath>
#include <functional>

#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Heuristic: threads share out whole runs, so Triplets::add starts a new one at this length.
constexpr std::size_t longest_run = 16384;

/// Calls place(row, column, value) for the entries of one of `shares` consecutive shares of the runs.
template <class Place>
void for_share(const Triplets& triplets, std::size_t share, std::size_t shares, Mirror mirror, Place place) {
  const auto& runs = triplets.runs();
  for (std::size_t run = runs.size() * share / shares; run < runs.size() * (share + 1) / shares; ++run) {
    for (const Entry entry : runs[run]) {
      place(entry.row, entry.column, entry.value);
      if (mirror == Mirror::yes && entry.row != entry.column) place(entry.column, entry.row, entry.value);
    }
  }
}

void sort_by_column(std::span<Entry> row) {
  constexpr std::size_t longest_insertion_sort = 48;  // heuristic: it is quadratic, but allocates nothing
  if (row.size() > longest_insertion_sort) {
    std::stable_sort(row.begin(), row.end(),
                     [](const Entry& x, const Entry& y) { return x.column < y.column; });
    return;
  }
  for (std::size_t next = 1; next < row.size(); ++next) {
    const Entry entry = row[next];
    std::size_t place = next;
    for (; place > 0 && row[place - 1].column > entry.column; --place) row[place] = row[place - 1];
    row[place] = entry;
  }
}

constexpr Index vacant = -1;  // the column of a place that merging has freed

/// Sorts and merges row i, and returns the number of places left vacant at its end.
Offset sort_row(Csr& a, Index i, std::vector<Entry>& scratch) {
  const Offset begin = a.offsets[i];
  const Offset end = a.offsets[i + 1];
  const Index* columns = a.columns.data();
  if (std::adjacent_find(columns + begin, columns + end, std::greater_equal<>()) == columns + end) return 0;
  scratch.clear();
  for (Offset e = begin; e < end; ++e) scratch.push_back({i, a.columns[e], a.values[e]});
  sort_by_column(scratch);
  Offset kept = begin;
  for (const Entry& entry : scratch) {
    if (kept > begin && a.columns[kept - 1] == entry.column) {
      a.values[kept - 1] += entry.value;
    } else {
      a.columns[kept] = entry.column;
      a.values[kept++] = entry.value;
    }
  }
  std::fill(a.columns.begin() + kept, a.columns.begin() + end, vacant);
  return end - kept;
}

void close_vacancies(Csr& a, int base) {
  Offset kept = 0;
  Offset e = 0;
  for (Index i = 0; i < a.rows; ++i) {
    for (; e < a.offsets[i + 1]; ++e) {
      if (a.columns[e] == vacant) continue;
      if (!std::isfinite(a.values[e])) {
        throw Error(fmt::format("the entries repeated at ({}, {}) sum to more than a double can hold",
                                i + base, a.columns[e] + base));
      }
      a.columns[kept] = a.columns[e];
      a.values[kept++] = a.values[e];
    }
    a.offsets[i + 1] = kept;
  }
  a.columns = Buffer<Index>(a.columns.begin(), a.columns.begin() + kept);
  a.values = Buffer<double>(a.values.begin(), a.values.begin() + kept);
}

}  // namespace

std::span<Entry> Triplets::add_run(std::size_t count) {
  if (count > unused_.size()) {
    // Heuristic: slabs grow geometrically, so that a small matrix takes little and a large one few of them.
    constexpr std::size_t growth = 4;
    constexpr std::size_t first_slab = 1024;
    constexpr std::size_t largest_slab = std::size_t{1} << 21;
    const std::size_t grown =
        slabs_.empty() ? first_slab : std::min(growth * slabs_.back().size(), largest_slab);
    unused_ = slabs_.emplace_back(std::max(count, grown));
  }
  runs_.push_back(unused_.first(count));
  unused_ = unused_.subspan(count);
  return runs_.back();
}

void Triplets::add(Entry entry) {
  const bool extends = !runs_.empty() && !unused_.empty() && runs_.back().size() < longest_run &&
                       runs_.back().data() + runs_.back().size() == unused_.data();
  if (extends) {
    runs_.back() = {runs_.back().data(), runs_.back().size() + 1};
    unused_ = unused_.subspan(1);
  } else {
    add_run(1);
  }
  runs_.back().back() = entry;
}

Offset Triplets::size() const {
  std::size_t count = 0;
  for (const auto run : runs_) count += run.size();
  return static_cast<Offset>(count);
}

// Each thread's share of the entries has its own cursor in every row, so the order within a row is the order
// given, however many shares there are.
Csr triplets_to_csr(Index rows, Index cols, const Triplets& triplets, Mirror mirror) {
  // Heuristic: a share has enough entries to repay a thread, and at least twice as many as it has cursors.
  constexpr Offset least_share = 32768;
  const Offset work = triplets.size() * (mirror == Mirror::yes ? 2 : 1);
  const auto shares = static_cast<std::size_t>(std::clamp<Offset>(
      std::min<Offset>(work / (2 * Offset{rows} + 1), work / least_share), 1, thread_count()));

  std::vector<Buffer<Offset>> cursors(shares);
  parallel_for(shares, work, [&](std::size_t share) {
    cursors[share].assign(rows, 0);
    for_share(triplets, share, shares, mirror,
              [counts = cursors[share].data()](Index row, Index, double) { ++counts[row]; });
  });

  Csr a{rows, cols, Buffer<Offset>(rows + std::size_t{1}), {}, {}};
  Offset total = 0;
  for (Index i = 0; i < rows; ++i) {
    a.offsets[i] = total;
    for (auto& cursor : cursors) total += std::exchange(cursor[i], total);
  }
  a.offsets[rows] = total;

  a.columns.resize(total);
  a.values.resize(total);
  parallel_for(shares, work, [&](std::size_t share) {
    for_share(triplets, share, shares, mirror,
              [cursor = cursors[share].data(), columns = a.columns.data(), values = a.values.data()](
                  Index row, Index column, double value) {
                const Offset place = cursor[row]++;
                columns[place] = column;
                values[place] = value;
              });
  });
  return a;
}

Offset sort_rows(Csr& a, int base) {
  const Offset merged = sum_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    std::vector<Entry> scratch;
    Offset count = 0;
    for (std::size_t i = begin; i < end; ++i) count += sort_row(a, static_cast<Index>(i), scratch);
    return count;
  });
  if (merged > 0) close_vacancies(a, base);
  return merged;
}

}  // namespace sscd::detail
