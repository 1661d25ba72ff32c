#include "precondition/amg/transfer.hpp"

#include <bit>

namespace sscd::detail {

PiecewiseRestriction::PiecewiseRestriction(const Csr32<float>& q, int weight)
    : columns_(q.cols), entries_(q.entries()) {
  // Heuristic: more pieces can use more threads, but each has a copy to clear and to add up. The first few
  // are worth larger copies than the rest.
  constexpr int least_entries = 8192;
  constexpr std::size_t most_pieces = 32;
  constexpr std::size_t first_pieces = 8;
  constexpr int entries_per_overlap = 8;  // of Q, for each column that is copied more than once
  const std::size_t count =
      std::bit_floor(std::clamp<std::size_t>(entries_ * weight / least_entries, 1, most_pieces));
  pieces_ = cut_rows(q, count, entries_ / entries_per_overlap);
  if (pieces_.size() < std::min(count, first_pieces))
    pieces_ = cut_rows(q, std::min(count, first_pieces), entries_);
}

// Sums the pieces' copies of as many columns as fall to one piece.
void PiecewiseRestriction::add_copies(std::size_t piece, std::size_t lanes, float* coarse) const {
  const std::size_t begin = columns_ * piece / pieces_.size();
  const std::size_t end = columns_ * (piece + 1) / pieces_.size();
  vectorised([&] {
    std::fill(coarse + begin * lanes, coarse + end * lanes, 0.0F);
    for_copies(pieces_, begin, end, [&](std::size_t first, std::size_t last, std::size_t copy) {
      float* const to = coarse + first * lanes;
      const float* const from = sums_.data() + copy * lanes;
      for (std::size_t k = 0, count = (last - first) * lanes; k < count; ++k) to[k] += from[k];
    });
  });
}

}  // namespace sscd::detail
