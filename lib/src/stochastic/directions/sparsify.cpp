#include "stochastic/directions/sparsify.hpp"

#include <array>
#include <bit>
#include <cstdint>
#include <vector>

#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// The rows of the entries to keep, or nothing if they are too many. Entries are dropped in increasing order
// of A_ii·u_i², by powers of two. The sum of those terms bounds the energy of the dropped part, up to a small
// factor.
std::optional<std::vector<std::int32_t>> rows_to_keep(std::span<const double> scale,
                                                      std::span<const double> u, double energy) {
  constexpr double lost_energy = 1e-2;  // heuristic: the rate loses about as much
  // Heuristic: with at most one entry in this many kept, a sparse step is clearly cheaper than a dense one,
  // although Au has more entries than u.
  constexpr std::size_t sparsity = 32;
  const auto term = [&](std::size_t i) { return u[i] * u[i] / (scale[i] * scale[i]); };
  const auto exponent = [](double value) { return std::bit_cast<std::uint64_t>(value) >> 52U; };
  std::array<double, 2048> sums{};  // of the terms with each exponent
  for (std::size_t i = 0; i < u.size(); ++i) sums[exponent(term(i))] += term(i);

  std::size_t least = 0;
  for (double left = lost_energy * energy; least + 1 < sums.size() && sums[least] <= left; ++least)
    left -= sums[least];
  std::vector<std::int32_t> rows;
  for (std::size_t i = 0; i < u.size(); ++i) {
    if (exponent(term(i)) < least) continue;
    if (rows.size() == u.size() / sparsity) return std::nullopt;
    rows.push_back(static_cast<std::int32_t>(i));
  }
  return rows;
}

}  // namespace

std::optional<Directions> sparsified(std::span<const double> scale, const Directions& dense,
                                     std::span<const double> energies) {
  const std::size_t n = dense.rows;
  const auto column = [&](std::size_t j) { return std::span(dense.values).subspan(j * n, n); };
  if (energies.empty()) return std::nullopt;
  std::vector<std::optional<std::vector<std::int32_t>>> kept(energies.size());
  const auto examine = [&](std::size_t j) { kept[j] = rows_to_keep(scale, column(j), energies[j]); };
  // Most eigenvectors are not localised, and the first one shows it.
  examine(0);
  if (!kept[0]) return std::nullopt;
  parallel_for(kept.size() - 1, static_cast<std::int64_t>(n * kept.size()),
               [&](std::size_t j) { examine(j + 1); });

  Directions sparse;
  sparse.rows = n;
  sparse.columns = kept.size();
  sparse.offsets.assign(1, 0);
  for (std::size_t j = 0; j < kept.size(); ++j) {
    const auto& rows = kept[j];
    if (!rows) return std::nullopt;
    for (const std::int32_t i : *rows) {
      sparse.indices.push_back(i);
      sparse.values.push_back(column(j)[i]);
    }
    sparse.offsets.push_back(std::ssize(sparse.values));
  }
  return sparse;
}

}  // namespace sscd::detail
