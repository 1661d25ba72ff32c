#include "linalg/long_rows.hpp"

#include <algorithm>
#include <functional>

namespace sscd::detail {

LongRows::LongRows(const Csr& a) : offsets_(a.offsets.data()) {
  // Heuristics: the longest rows of a mesh have a few times the mean length, and short rows do no harm.
  constexpr Offset times_the_mean = 10;
  constexpr Offset always_ordinary = 64;
  most_entries_ = std::max(always_ordinary, times_the_mean * a.entries() / std::max(a.rows, 1));
  const auto length = [&](Index i) { return offsets_[i + 1] - offsets_[i]; };
  const Offset longest = vectorised([&] {
    Offset most = 0;
    for (Index i = 0; i < a.rows; ++i) most = std::max(most, length(i));
    return most;
  });
  if (longest <= most_entries_) return;

  std::vector<Offset> lengths;
  for (Index i = 0; i < a.rows; ++i) {
    if (!contains(i)) continue;
    rows_.push_back(i);
    lengths.push_back(length(i));
  }
  std::ranges::sort(lengths, std::greater());
  Offset count = 0;
  while (count < std::ssize(lengths) && lengths[count] > count) ++count;
  if (count < std::ssize(lengths)) most_entries_ = lengths[count];
  std::erase_if(rows_, [&](Index i) { return !contains(i); });
}

}  // namespace sscd::detail
