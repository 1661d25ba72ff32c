#pragma once

// Long rows, as from an intercept, a ground node or a constraint, tie distant parts of a graph together. They
// hide its geometry, and make a search of their neighbours take quadratic time. So every step that reads the
// graph sets the same rows aside, and puts them last.

#include <vector>

#include "linalg/csr.hpp"

namespace sscd::detail {

/// The rows that are far longer than the mean, as long as each has more entries than there are such rows. A
/// dense block among them then takes less room than they do.
class LongRows {
 public:
  /// The matrix must outlive this.
  explicit LongRows(const Csr& a);

  [[nodiscard]] bool contains(Index row) const { return offsets_[row + 1] - offsets_[row] > most_entries_; }
  /// In increasing order.
  [[nodiscard]] const std::vector<Index>& rows() const { return rows_; }
  [[nodiscard]] bool empty() const { return rows_.empty(); }

 private:
  const Offset* offsets_;
  Offset most_entries_;  // of an ordinary row
  std::vector<Index> rows_;
};

}  // namespace sscd::detail
