#include "cholesky/symbolic/entry_map.hpp"

#include <algorithm>

#include "support/machine.hpp"
#include "support/simd.hpp"

namespace sscd::detail {

std::span<const PanelEntry> list_entries(const Csr& a, const Structure& structure, const FactorPanel& panel,
                                         const Index* place, Index lowest, Index highest,
                                         Buffer<PanelEntry>& list) {
  const SparseView rows(a);
  const Index* const position = structure.position.data();
  std::size_t count = 0;
  for (Index k = panel.first; k < panel.end(); ++k) {
    prefetch_rows<true>(rows, structure.order, k);
    Offset begin = rows.offsets[structure.order[k]];
    Offset end = rows.offsets[structure.order[k] + 1];
    const Index least = std::max(lowest, k);
    if (structure.keeps_order) {
      // Each tile of a dense matrix would otherwise read the whole rows.
      begin = last_at_most(rows.columns + begin, end - begin, least) - rows.columns;
      end = last_at_most(rows.columns + begin, end - begin, highest) + 1 - rows.columns;
    }
    if (count + (end - begin) > list.size()) list.resize(2 * (count + (end - begin)));
    PanelEntry* const entries = list.data();
    const auto column = static_cast<std::uint32_t>(k - panel.first);
    // To avoid a branch, every entry is written, and the count advances only past those that belong.
    for (Offset e = begin; e < end; e = opaque(e + 1)) {
      const Index row = position[rows.columns[e]];
      const bool belongs = static_cast<unsigned>(row - least) <= static_cast<unsigned>(highest - least);
      const auto within = static_cast<std::uint32_t>(place[belongs ? row : least]);
      entries[count] = {static_cast<Index>(e), within << PanelEntry::column_bits | column};
      count += static_cast<std::size_t>(belongs);
    }
  }
  return {list.data(), count};
}

EntryMap::EntryMap(const Csr& a, const Structure& structure) {
  const Offset count = (a.entries() + a.rows) / 2;
  require_memory(count * sizeof(PanelEntry));
  entries_.reserve(count + spare);
  offsets_.reserve(structure.panels.size() + 1);
  offsets_.push_back(0);
  Buffer<Index> place(a.rows);
  Buffer<PanelEntry> list;
  for (const FactorPanel& panel : structure.panels) {
    const Index* const rows = structure.rows_of(panel);
    for (Index i = 0; i < panel.height; ++i) place[rows[i]] = i;
    const auto found = list_entries(a, structure, panel, place.data(), panel.first, a.rows - 1, list);
    entries_.insert(entries_.end(), found.begin(), found.end());
    offsets_.push_back(static_cast<Index>(entries_.size()));
  }
  entries_.resize(entries_.size() + spare, {0, 0});
}

}  // namespace sscd::detail
