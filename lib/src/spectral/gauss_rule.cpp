#include "spectral/gauss_rule.hpp"

#include <sscd/error.hpp>

#include <cmath>

#include "linalg/blas.hpp"
#include "linalg/lapack.hpp"

namespace sscd::detail {

// LAPACK's tridiagonal eigensolvers form whole eigenvectors, but its bidiagonal SVD can follow one entry of
// each. So T/norm + 2I is factored as BᵀB, whose right singular vectors are the eigenvectors of T.
std::vector<GaussNode> gauss_rule(std::span<const double> diagonal, std::span<const double> subdiagonal,
                                  double norm) {
  constexpr double shift = 2;
  const std::size_t size = diagonal.size();
  std::vector<double> roots(size);
  std::vector<double> above(size);
  for (std::size_t j = 0; j < size; ++j) {
    if (j > 0) above[j - 1] = subdiagonal[j - 1] / norm / roots[j - 1];
    roots[j] = std::sqrt(diagonal[j] / norm + shift - (j > 0 ? above[j - 1] * above[j - 1] : 0));
  }
  std::vector<double> first_entries(size);
  first_entries[0] = 1;
  std::vector<double> work(4 * size);
  const auto n = static_cast<int>(size);
  const int none = 0;
  const int one = 1;
  int info = 0;
  const SerialBlas serial;
  dbdsqr_("U", &n, &one, &none, &none, roots.data(), above.data(), first_entries.data(), &n, nullptr, &one,
          nullptr, &one, work.data(), &info, 1);
  if (info != 0) throw Error("the tridiagonal eigensolver did not converge");

  std::vector<GaussNode> nodes;
  for (std::size_t j = size; j-- > 0;)
    nodes.push_back({(roots[j] * roots[j] - shift) * norm, first_entries[j] * first_entries[j]});
  return nodes;
}

}  // namespace sscd::detail
