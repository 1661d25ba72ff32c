#pragma once

// For parallel loops over rows that scatter into columns, as a product with the transpose does. Each piece of
// rows works on its own copy of the columns that it touches. With locality, those copies hardly overlap.

#include <algorithm>
#include <vector>

#include "linalg/csr.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {

struct RowPiece {
  [[nodiscard]] std::size_t columns() const { return std::max(last_column - first_column, 0); }

  std::size_t begin, end;           ///< its rows
  Index first_column, last_column;  ///< its entries lie in [first_column, last_column)
  std::size_t copy = 0;             ///< its copy of column j is at copy + j in an array that holds them all
};

/// The length of that array.
inline std::size_t copied_columns(const std::vector<RowPiece>& pieces) {
  std::size_t length = 0;
  for (const RowPiece& piece : pieces) length = std::max(length, piece.copy + piece.last_column);
  return length;
}

/// Cuts the rows into `count` pieces, a power of two, of equally many entries. It then merges them in pairs,
/// down to two, while the copies overlap by more than `most_overlap` columns in all.
template <class Value, class Position>
std::vector<RowPiece> cut_rows(const Sparse<Value, Position>& a, std::size_t count, Offset most_overlap) {
  constexpr std::size_t padding = 16;  // a cache line between the copies
  if (count == 1) return {{0, static_cast<std::size_t>(a.rows), 0, a.cols}};
  const auto first_row = [&](std::size_t p) -> std::size_t {
    const auto entry = static_cast<Position>(static_cast<std::size_t>(a.entries()) * p / count);
    return p == count ? a.rows : std::ranges::lower_bound(a.offsets, entry) - a.offsets.begin();
  };
  std::vector<RowPiece> pieces(count);
  parallel_for(count, a.entries(), [&](std::size_t p) {
    pieces[p] = vectorised([&, piece = RowPiece{first_row(p), first_row(p + 1)}] {
      Index least = a.cols;
      Index most = -1;
      for (std::size_t e = a.offsets[piece.begin], end = a.offsets[piece.end]; e < end; ++e) {
        least = std::min(least, a.columns[e]);
        most = std::max(most, a.columns[e]);
      }
      return RowPiece{piece.begin, piece.end, least, most + 1};
    });
  });
  for (;; pieces.resize(pieces.size() / 2)) {
    std::size_t used = 0;
    for (RowPiece& piece : pieces) {
      if (piece.columns() == 0) continue;
      piece.copy = std::max<std::size_t>(used, piece.first_column) - piece.first_column;
      used = piece.copy + piece.last_column + padding;
    }
    if (pieces.size() == 2 || static_cast<Offset>(copied_columns(pieces)) <= a.cols + most_overlap)
      return pieces;
    for (std::size_t p = 0; 2 * p < pieces.size(); ++p) {
      const RowPiece one = pieces[2 * p];
      const RowPiece other = pieces[2 * p + 1];
      pieces[p] = {one.begin, other.end, std::min(one.first_column, other.first_column),
                   std::max(one.last_column, other.last_column)};
    }
  }
}

/// Calls visit(first, last, copy) for each piece that touches columns in [begin, end), in order. It touches
/// [first, last) of them, and `copy` is the place of its copy of column `first`.
template <class Visit>
void for_copies(const std::vector<RowPiece>& pieces, std::size_t begin, std::size_t end, const Visit& visit) {
  for (const RowPiece& piece : pieces) {
    const std::size_t first = std::max<std::size_t>(begin, piece.first_column);
    const std::size_t last = std::min<std::size_t>(end, piece.last_column);
    if (first < last) visit(first, last, piece.copy + first);
  }
}

}  // namespace sscd::detail
