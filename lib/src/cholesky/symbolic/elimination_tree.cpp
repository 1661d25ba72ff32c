#include "cholesky/symbolic/elimination_tree.hpp"

#include <cholmod.h>

#include <sscd/error.hpp>

#include <algorithm>
#include <new>
#include <numeric>
#include <optional>
#include <string>

#include "linalg/graph.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// CHOLMOD's settings and workspace, for its 32-bit interface.
class CholmodCommon {
 public:
  CholmodCommon() {
    cholmod_start(&common_);
    common_.print = 0;
  }
  CholmodCommon(const CholmodCommon&) = delete;
  CholmodCommon& operator=(const CholmodCommon&) = delete;
  ~CholmodCommon() { cholmod_finish(&common_); }

  // Calls one of CHOLMOD's routines, and turns its failure into an exception.
  template <class Routine, class... Arguments>
  void call(Routine routine, Arguments... arguments) {
    routine(arguments..., &common_);
    if (common_.status == CHOLMOD_OUT_OF_MEMORY || common_.status == CHOLMOD_TOO_LARGE)
      throw std::bad_alloc();
    if (common_.status < 0) throw Error("CHOLMOD failed with status " + std::to_string(common_.status));
  }

  // Of the last column counts.
  [[nodiscard]] FactorCost cost() const { return {common_.fl, common_.lnz}; }

 private:
  cholmod_common common_{};
};

// The pattern of PAPᵀ in compressed columns. Each column has the rows above the diagonal at its front and
// those below at its back, so that CHOLMOD can read either triangle.
class PermutedPattern {
 public:
  PermutedPattern(const Csr& a, std::span<const Index> order)
      : offsets_(a.rows + std::size_t{1}), above_(a.rows) {
    const Buffer<Index> position = inverse_permutation(order);
    // A column that repeats the one before it needs only their tie, and has no other entry here.
    for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
      for (std::size_t j = begin; j < end; ++j)
        offsets_[j + 1] = repeats_previous(a, order, j)
                              ? 1
                              : static_cast<int>(a.offsets[order[j] + 1] - a.offsets[order[j]]);
    });
    offsets_[0] = 0;
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    rows_.resize(offsets_.back());
    for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
      for (auto j = static_cast<Index>(begin); j < static_cast<Index>(end); ++j) {
        prefetch_rows<false>(a, order, j);
        if (offsets_[j + 1] - offsets_[j] < a.offsets[order[j] + 1] - a.offsets[order[j]]) {
          rows_[offsets_[j]] = j - 1;
          above_[j] = 1;
          continue;
        }
        // To avoid a branch, each row is written at both ends of the gap, and one end advances.
        int front = offsets_[j];
        int back = offsets_[j + 1] - 1;
        for_row(a, order[j], [&](Index i, double /*value*/) {
          const Index row = rows_[front] = rows_[back] = position[i];
          front += static_cast<int>(row < j);
          back -= static_cast<int>(row >= j);
        });
        above_[j] = front - offsets_[j];
      }
    });
  }

  cholmod_sparse upper_triangle() { return view(1); }

  // This ends the use of upper_triangle().
  cholmod_sparse lower_triangle() {
    for (std::size_t j = 0; j < above_.size(); ++j) {
      offsets_[j] += above_[j];
      above_[j] = offsets_[j + 1] - offsets_[j];
    }
    return view(-1);
  }

 private:
  cholmod_sparse view(int side) {
    cholmod_sparse result{};
    result.nrow = result.ncol = above_.size();
    result.nzmax = rows_.size();
    result.p = offsets_.data();
    result.nz = above_.data();
    result.i = rows_.data();
    result.stype = side;
    result.itype = CHOLMOD_INT;
    result.xtype = CHOLMOD_PATTERN;
    result.dtype = CHOLMOD_DOUBLE;
    return result;
  }

  Buffer<int> offsets_;
  Buffer<int> above_;
  Buffer<int> rows_;
};

// In a band whose neighbours are all tied, the tree is a path and L fills the envelope. This tells that, and
// the counts, in one quick pass. It takes the matrix in its own order.
std::optional<EliminationTree> tree_of_band(const Csr& a) {
  EliminationTree tree{Buffer<Index>(a.rows), Buffer<Index>(a.rows), Buffer<Index>(a.rows, 0), {}};
  for (Index i = 0; i < a.rows; ++i) ++tree.column_counts[a.columns[a.offsets[i]]];
  // Column j has an entry for each row whose envelope begins by column j, less the j rows above the diagonal.
  for (Index j = 0, begun = 0; j < a.rows; ++j) {
    begun += tree.column_counts[j];
    const Index count = tree.column_counts[j] = begun - j;
    if (count > 1 && find_entry(a, j, j + 1) == nullptr) return std::nullopt;
    tree.order[j] = j;
    tree.parent[j] = count > 1 ? j + 1 : EliminationTree::no_parent;
    tree.cost += {static_cast<double>(count) * count, static_cast<double>(count)};
  }
  return tree;
}

}  // namespace

EliminationTree elimination_tree(const Csr& a, std::span<const Index> order) {
  if (std::ranges::is_sorted(order)) {
    if (std::optional<EliminationTree> band = tree_of_band(a)) return std::move(*band);
  }
  const std::size_t n = order.size();
  CholmodCommon common;
  Buffer<int> parent(n);
  Buffer<int> post(n);
  Buffer<int> counts(n);
  {
    PermutedPattern pattern(a, order);
    cholmod_sparse triangle = pattern.upper_triangle();
    common.call(cholmod_etree, &triangle, parent.data());
    common.call(cholmod_postorder, parent.data(), n, nullptr, post.data());
    triangle = pattern.lower_triangle();
    Buffer<int> work(2 * n);
    common.call(cholmod_rowcolcounts, &triangle, nullptr, 0, parent.data(), post.data(), nullptr,
                counts.data(), work.data(), &work[n]);
  }
  EliminationTree tree{Buffer<Index>(n), Buffer<Index>(n), Buffer<Index>(n), common.cost()};

  // The child with the longest column now comes last, since it is the best to join its parent's supernode.
  common.call(cholmod_postorder, parent.data(), n, counts.data(), post.data());
  const Buffer<Index> place = inverse_permutation(post);
  for_ranges(n, std::ssize(post), [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      tree.order[k] = order[post[k]];
      tree.parent[k] = parent[post[k]] < 0 ? EliminationTree::no_parent : place[parent[post[k]]];
      tree.column_counts[k] = counts[post[k]];
    }
  });
  return tree;
}

}  // namespace sscd::detail
