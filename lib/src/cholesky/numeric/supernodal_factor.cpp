#include "cholesky/numeric/supernodal_factor.hpp"

#include <algorithm>
#include <atomic>
#include <bit>
#include <cmath>

#include "linalg/block.hpp"
#include "support/largest.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// The power of two s that puts s²·d in [1/2, 2), for a normal number d.
double equilibrating_power(double d) {
  constexpr int fraction_bits = 52;
  constexpr std::uint64_t bias = 1023;
  const std::uint64_t exponent = std::bit_cast<std::uint64_t>(std::abs(d)) >> fraction_bits;
  return std::bit_cast<double>((bias + bias / 2 - exponent / 2) << fraction_bits);
}

}  // namespace

SupernodalFactor::SupernodalFactor(const Csr& a, Supernodes supernodes, Scalar scalar) {
  if (scalar == Scalar::float32) {
    prepare(a, std::move(supernodes), single_);
  } else {
    prepare(a, std::move(supernodes), full_);
  }
  scale_.resize(a.rows);
}

// The first touch of fresh memory takes about a fifth of a factorisation's time. This part of the analysis is
// serial, so a second thread touches what it can meanwhile.
template <class T>
void SupernodalFactor::prepare(const Csr& a, Supernodes supernodes, Buffer<T>& values) {
  constexpr Offset page = 4096 / sizeof(T);
  // Heuristics for the gaps between the tasks' panels. If they prove too small, the values are allocated
  // anew.
  constexpr Offset least_gaps = 64;
  constexpr Offset entries_per_gap = 2000;
  const Offset entries = panel_entries(supernodes);
  require_memory(entries * sizeof(T));
  values.resize(entries + TaskPlan::overreach * (least_gaps + entries / entries_per_gap));
  std::atomic<bool> analysed = false;
  parallel_for(2, a.entries(), [&](std::size_t task) {
    if (task == 0) {
      structure_ = find_structure(a, std::move(supernodes));
      plan_ = plan_tasks(structure_);
      spill_ = SpillRows(structure_, plan_);
      analysed = true;
    } else {
      for (Offset i = 0; i < entries && !analysed; i += page) values[i] = 0;
    }
  });
  if (std::ssize(values) < plan_.values) Buffer<T>().swap(values);
}

bool SupernodalFactor::factorise(const Csr& a, const FactorOptions& options) {
  if (options.scalar == Scalar::float32) {
    Buffer<double>().swap(full_);
    return factorise_into(single_, a, options);
  }
  Buffer<float>().swap(single_);
  return factorise_into(full_, a, options);
}

template <class T>
bool SupernodalFactor::factorise_into(Buffer<T>& values, const Csr& a, const FactorOptions& options) {
  const std::size_t n = scale_.size();
  if (values.empty()) {
    require_memory(plan_.values * sizeof(T));
    values.resize(plan_.values);
  }
  // Until the first solve, the block holds the scaled diagonal.
  block_.resize(std::max(block_.size(), n + spill_.owners.size()));
  for_ranges(n, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (auto i = static_cast<Index>(begin); i < static_cast<Index>(end); ++i) {
      const double diagonal = entry_or_zero(a, i, i);
      const double scale = scale_[structure_.position[i]] = equilibrating_power(diagonal);
      block_[structure_.position[i]] = diagonal * scale * scale * (1 + options.shift);
    }
  });
  if (!factor_left_looking(structure_, plan_, {a, scale_, options}, values.data())) return false;

  smallest_pivot_ =
      1 / sum_ranges(structure_.panels.size(), std::ssize(scale_), [&](std::size_t begin, std::size_t end) {
            double largest_inverse = 1;
            for (const FactorPanel& panel : std::span(structure_.panels).subspan(begin, end - begin)) {
              for (Index j = 0; j < panel.width; ++j) {
                const double inverse = values[panel.values + j * (panel.height + Offset{1})];
                largest_inverse = std::max(largest_inverse, inverse * inverse * block_[panel.first + j]);
              }
            }
            return Largest<double>{largest_inverse};
          }).value;
  return true;
}

std::vector<Entry> SupernodalFactor::entries() const {
  std::vector<Entry> result;
  result.reserve(plan_.values);
  for (const FactorPanel& panel : structure_.panels) {
    const Index* rows = structure_.rows_of(panel);
    for (Index j = 0; j < panel.width; ++j) {
      for (Index i = j; i < panel.height; ++i) {
        const double stored = full_[panel.values + Offset{j} * panel.height + i];
        if (stored != 0)
          result.push_back(
              {order()[rows[i]], order()[rows[j]], (i == j ? 1 / stored : stored) / scale_[rows[i]]});
      }
    }
  }
  return result;
}

void SupernodalFactor::solve(std::span<const double> b, std::span<double> x, Factors factors) {
  // Heuristic: with this many columns, arithmetic takes longer than reading the factor.
  constexpr std::size_t most_columns = 16;
  // Heuristic: a block takes about three times as long as one column, however few of its lanes are in use.
  constexpr std::size_t least_columns = 3;
  const std::size_t n = scale_.size();
  while (!x.empty()) {
    const std::size_t left = x.size() / n;
    const std::size_t columns = left < least_columns ? 1 : std::min(left, most_columns);
    solve_block(b.first(columns * n), x.first(columns * n), factors);
    b = b.subspan(columns * n);
    x = x.subspan(columns * n);
  }
}

void SupernodalFactor::solve_block(std::span<const double> b, std::span<double> x, Factors factors) {
  const std::size_t n = scale_.size();
  const std::size_t columns = x.size() / n;
  const std::size_t lanes = SolveBlock::lanes_for(columns);
  if (const std::size_t size = (n + spill_.owners.size()) * lanes; size > block_.size())
    block_ = Buffer<double>(size);
  // Calls visit(row of the block, row of x, scale).
  const auto for_each_row = [&](bool in_order_of_a, const auto& visit) {
    for_ranges(n, std::ssize(x), [&](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) {
        constexpr std::size_t ahead = 16;  // heuristic: the prefetch distance, in rows
        if (in_order_of_a && lanes > 1 && i + ahead < end) {
          const std::size_t later = structure_.position[i + ahead];
          __builtin_prefetch(&scale_[later]);
          __builtin_prefetch(&block_[later * lanes]);
          __builtin_prefetch(&block_[later * lanes + lanes - 1]);
        }
        const std::size_t k = in_order_of_a ? structure_.position[i] : i;
        visit(&block_[k * lanes], i, in_order_of_a ? scale_[k] : 1);
      }
    });
  };
  const auto substitute = [&](const auto* values) {
    const SolveBlock block{block_.data(), static_cast<int>(lanes)};
    if (factors != Factors::upper) substitute_forward(structure_, plan_, spill_, values, block);
    if (factors != Factors::lower) substitute_backward(structure_, plan_, values, block);
  };

  for_each_row(factors != Factors::upper, [=](double* row, std::size_t i, double factor) {
    for (std::size_t j = 0; j < lanes; j = opaque(j + 1)) row[j] = j < columns ? factor * b[j * n + i] : 0;
  });
  single_.empty() ? substitute(full_.data()) : substitute(single_.data());
  for_each_row(factors != Factors::lower, [=](const double* row, std::size_t i, double factor) {
    for (std::size_t j = 0; j < columns; j = opaque(j + 1)) x[j * n + i] = factor * row[j];
  });
}

}  // namespace sscd::detail
