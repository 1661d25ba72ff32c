#include "info/facts.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "frame/console.hpp"

namespace sscd::app {

MatrixFacts::MatrixFacts(const Matrix& a)
    : n(a.size()),
      nnz(a.nonzeros()),
      symmetric(a.is_symmetric()),
      diagonal(n),
      shortest_row(n),
      components(n) {
  const auto offsets = a.row_offsets();
  const auto columns = a.columns();
  const auto values = a.values();
  std::vector<std::uint32_t> parent(n);
  std::iota(parent.begin(), parent.end(), 0);
  const auto root = [&](std::size_t i) {
    while (parent[i] != i) i = parent[i] = parent[parent[i]];
    return static_cast<std::uint32_t>(i);
  };

  for (std::size_t i = 0; i < n; ++i) {
    double others = 0;
    for (auto e = offsets[i]; e < offsets[i + 1]; ++e) {
      const auto j = static_cast<std::size_t>(columns[e]);
      if (j == i) diagonal[i] = values[e];
      if (j == i || values[e] == 0) continue;
      others += std::abs(values[e]);
      if (j > i && symmetric) continue;
      bandwidth = std::max(bandwidth, std::max(i, j) - std::min(i, j));
      const auto mine = root(i);
      const auto theirs = root(j);
      if (mine != theirs) --components;
      parent[std::max(mine, theirs)] = std::min(mine, theirs);
    }
    const auto length = static_cast<std::size_t>(offsets[i + 1] - offsets[i]);
    shortest_row = std::min(shortest_row, length);
    longest_row = std::max(longest_row, length);
    if (std::abs(diagonal[i]) >= others * (1 - 1e-14)) ++dominant_rows;
  }
  if (n == 0) return;
  least_diagonal = *std::min_element(diagonal.begin(), diagonal.end());
  greatest_diagonal = *std::max_element(diagonal.begin(), diagonal.end());
}

std::string MatrixFacts::text() const {
  return fmt::format(
      "size         n = {}, symmetric{}\n"
      "entries      nnz = {}; {} to {} a row, {:.1f} on average\n"
      "structure    bandwidth {}; {} connected component{}\n"
      "diagonal     {:.4g} to {:.4g}; dominant in {} of the rows\n",
      count_text(n), symmetric ? "" : " but for Dirichlet rows or single-precision rounding", count_text(nnz),
      count_text(shortest_row), count_text(longest_row), static_cast<double>(nnz) / static_cast<double>(n),
      count_text(bandwidth), count_text(components), components == 1 ? "" : "s", least_diagonal,
      greatest_diagonal, dominant_rows == n ? "all" : count_text(dominant_rows));
}

void MatrixFacts::add_to(Json& json) const {
  json.set("n", n).set("nnz", nnz).set("symmetric", symmetric);
  json.set("row_entries", Json().set("min", shortest_row).set("max", longest_row));
  json.set("bandwidth", bandwidth).set("components", components);
  json.set("diagonal", Json().set("min", least_diagonal).set("max", greatest_diagonal));
  json.set("dominant_rows", dominant_rows);
}

}  // namespace sscd::app
