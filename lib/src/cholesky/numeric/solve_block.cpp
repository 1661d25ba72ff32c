#include "cholesky/numeric/solve_block.hpp"

#include "linalg/block.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// to[i] = scale[i]·from[source[i]]. Scattered reads are cheaper than scattered writes.
void gather_scaled(std::size_t n, const double* from, const Index* source, const double* scale, double* to) {
  for_ranges(n, static_cast<Offset>(n), [=](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) to[i] = scale[i] * from[source[i]];
  });
}

// Calls visit(row of the block, row of the columns, scale), in the order of the columns.
template <class Visit>
void for_each_mapped_row(const RowMap& map, SolveBlock block, const Visit& visit) {
  const std::size_t lanes = block.lanes;
  for_ranges(map.n, static_cast<Offset>(map.n * lanes), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      constexpr std::size_t ahead = 16;  // heuristic: the prefetch distance, in rows
      if (map.position != nullptr && i + ahead < end) {
        __builtin_prefetch(&block.x[map.position[i + ahead] * lanes]);
        __builtin_prefetch(&block.x[map.position[i + ahead] * lanes + lanes - 1]);
      }
      const std::size_t k = map.position != nullptr ? map.position[i] : i;
      visit(&block.x[k * lanes], i, map.column_scale != nullptr ? map.column_scale[i] : 1);
    }
  });
}

}  // namespace

int SolveBlock::lanes_for(std::size_t columns) {
  return static_cast<int>((columns + widest_block - 1) / widest_block * widest_block);
}

void apply_signs(const Signs& signs, SolveBlock block) {
  const std::size_t lanes = block.lanes;
  for_ranges(signs.size(), std::ssize(signs) * block.lanes, [&](std::size_t begin, std::size_t end) {
    for (std::size_t k = begin; k < end; ++k) {
      for (std::size_t j = 0; j < lanes; j = opaque(j + 1)) block.x[k * lanes + j] *= signs[k];
    }
  });
}

void RowMap::load(std::span<const double> columns, SolveBlock block) const {
  if (block.lanes == 1 && order != nullptr) return gather_scaled(n, columns.data(), order, scale, block.x);
  const std::size_t count = columns.size() / n;
  const std::size_t lanes = block.lanes;
  for_each_mapped_row(*this, block, [=, stride = n](double* row, std::size_t i, double factor) {
    for (std::size_t j = 0; j < lanes; j = opaque(j + 1))
      row[j] = j < count ? factor * columns[j * stride + i] : 0;
  });
}

void RowMap::store(SolveBlock block, std::span<double> columns) const {
  if (block.lanes == 1 && order != nullptr)
    return gather_scaled(n, block.x, position, column_scale, columns.data());
  const std::size_t count = columns.size() / n;
  for_each_mapped_row(*this, block, [=, stride = n](const double* row, std::size_t i, double factor) {
    for (std::size_t j = 0; j < count; j = opaque(j + 1)) columns[j * stride + i] = factor * row[j];
  });
}

}  // namespace sscd::detail
