#include "cholesky/symbolic/elimination_tree.hpp"

#include <cholmod.h>
#include <gtest/gtest.h>

#include <numeric>

#include "cholesky/ordering/ordering.hpp"
#include "common/systems.hpp"

namespace sscd::test {
namespace {

using detail::Index;

// CHOLMOD's analysis in the tree's own order, which it must leave as it is.
void expect_cholmods_tree(const Matrix& a, const detail::EliminationTree& tree) {
  const std::size_t n = a.size();
  cholmod_common common;
  cholmod_start(&common);
  cholmod_sparse* matrix = cholmod_allocate_sparse(n, n, a.nonzeros(), 1, 1, 1, CHOLMOD_PATTERN, &common);
  std::ranges::copy(a.row_offsets(), static_cast<int*>(matrix->p));
  std::ranges::copy(a.columns(), static_cast<int*>(matrix->i));
  std::vector<int> order(tree.order.begin(), tree.order.end());
  std::vector<int> parent(n);
  std::vector<int> postorder(n);
  std::vector<int> counts(n);
  std::vector<int> work(2 * n);
  cholmod_allocate_work(n, 2 * n, 0, &common);
  EXPECT_TRUE(cholmod_analyze_ordering(matrix, CHOLMOD_GIVEN, order.data(), nullptr, 0, parent.data(),
                                       postorder.data(), counts.data(), work.data(), &work[n], &common));
  EXPECT_TRUE(std::ranges::equal(tree.parent, parent));
  EXPECT_TRUE(std::ranges::equal(tree.column_counts, counts));
  EXPECT_TRUE(std::ranges::is_sorted(postorder));
  EXPECT_EQ(tree.cost.entries, common.lnz);
  EXPECT_EQ(tree.cost.flops, common.fl);
  cholmod_free_sparse(&matrix, &common);
  cholmod_finish(&common);
}

TEST(EliminationTree, IsCholmodsInAnyOrder) {
  std::vector<Matrix> matrices{beam(40), gallery::grid({9, 8, 7}), lattice({9, 5, 4}).matrix, hubs(900),
                               neumann(7, 5)};
  for (std::size_t n = 1; n <= 60; ++n) matrices.push_back(expander(n, n % 5));
  for (const Matrix& a : matrices) {
    const detail::Csr& csr = *detail::MatrixAccess::csr(a);
    const std::vector<std::size_t> shuffled = random_permutation(a.size(), 1);
    detail::Buffer<Index> own(a.size());
    std::iota(own.begin(), own.end(), 0);
    for (const detail::Buffer<Index>& order :
         {own, detail::Buffer<Index>(shuffled.begin(), shuffled.end()),
          detail::find_ordering(csr, detail::OrderingMethod::minimum_degree, [] {}).order}) {
      const detail::EliminationTree tree = detail::elimination_tree(csr, order, [] {});
      ASSERT_TRUE(std::ranges::is_permutation(tree.order, own));
      expect_cholmods_tree(a, tree);
      // A parent's last child has the longest column of them all.
      for (std::size_t j = 0; j < a.size(); ++j) {
        if (tree.parent[j] == detail::EliminationTree::no_parent) continue;
        ASSERT_LE(tree.column_counts[j], tree.column_counts[tree.parent[j] - 1]);
      }
    }
  }
}

TEST(EliminationTree, CanBeStoppedInEitherPass) {
  const Matrix a = gallery::grid({450, 450});
  const detail::Csr& csr = *detail::MatrixAccess::csr(a);
  std::vector<Index> order(a.size());
  std::iota(order.rbegin(), order.rend(), 0);
  int polls = 0;
  detail::elimination_tree(csr, order, [&] { ++polls; });
  EXPECT_GE(polls, 4);
  for (int last : {1, polls}) {
    const auto stop = [&] {
      if (--last == 0) throw std::range_error("stopped");
    };
    EXPECT_THROW(detail::elimination_tree(csr, order, stop), std::range_error);
  }
}

}  // namespace
}  // namespace sscd::test
