#include "spectral/gauss_rule.hpp"

#include "linalg/dense/tridiagonal.hpp"

namespace sscd::detail {

std::vector<GaussNode> gauss_rule(std::span<const double> diagonal, std::span<const double> subdiagonal) {
  const DenseEigen t = tridiagonal_eigen_first_row({diagonal.begin(), diagonal.end()},
                                                   {subdiagonal.begin(), subdiagonal.end()});
  std::vector<GaussNode> nodes;
  for (std::size_t j = 0; j < t.values.size(); ++j)
    nodes.push_back({t.values[j], t.vectors(0, j) * t.vectors(0, j)});
  return nodes;
}

}  // namespace sscd::detail
