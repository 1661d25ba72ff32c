#pragma once

// One panel's part in the triangular solves. L is in single or double precision, and x always in double, so
// that a solve is a fixed linear map either way.
//
// x is a block stored row by row, in groups of `Width` lanes. A panel is taken a strip of four columns at a
// time, whose part of x stays in registers while the rows pass.

#include <algorithm>
#include <array>

#include "cholesky/symbolic/structure.hpp"
#include "linalg/block.hpp"
#include "support/prefetch.hpp"

namespace sscd::detail {

/// A group of this many lanes takes two of the widest vectors.
constexpr int lanes_with_avx512 = 16;

template <class T, int Width>
class PanelSolve {
 public:
  /// Each row of x has this many groups of lanes.
  PanelSolve(const FactorPanel& panel, const T* values, double* x, int groups)
      : l_(values + panel.values),
        stride_(panel.height),
        first_(panel.first),
        width_(panel.width),
        x_(x),
        groups_(Width == 1 ? 1 : groups) {}

  /// x₁ ← L₁₁⁻¹x₁, for the diagonal block L₁₁ and its rows x₁.
  void forward_diagonal() const {
    for (Index j = 0; j < width_; j += strip) {
      with_strip(j, width_, [&](auto columns) {
        for (int g = 0; g < groups_; ++g) {
          auto own = load_strip<columns()>(j, g);
          for (int c = 0; c < columns(); ++c) {
            for (int k = 0; k < c; ++k) own[c] = own[c] - entry(j + c, j + k) * own[k];
            own[c] = entry(j + c, j + c) * own[c];
            store(first_ + j + c, g, own[c]);
          }
          if constexpr (columns() == strip)
            subtract_from_run(own, j, j + strip, width_, row(first_ + j + strip, g));
        }
      });
    }
  }

  /// x(to[i]) −= L(begin + i, :)·x₁ for the rows of the panel from `begin` to `end`.
  void forward_rows(Index begin, Index end, const Index* to) const {
    if (Width == 1 && width_ > strip) return forward_through_buffer(begin, end, to);
    for_row_blocks(begin, end, [&](Index first, Index last) {
      for (Index j = 0; j < width_; j += strip) {
        with_strip(j, width_, [&](auto columns) {
          for (int g = 0; g < groups_; ++g) {
            const auto own = load_strip<columns()>(j, g);
            for (Index i = first; i < last; i = opaque(i + 1)) subtract_row(own, j, i, row(to[i - begin], g));
          }
        });
      }
    });
  }

  /// x₁ −= L₂₁ᵀx₂ for the columns from `begin` to `end`. L₂₁ is the block below the diagonal one, and `rows`
  /// are the panel's.
  void backward_columns(Index begin, Index end, const Index* rows) const {
    if (Width == 1 && width_ > strip) return backward_through_buffer(begin, end, rows);
    for_row_blocks(width_, static_cast<Index>(stride_), [&](Index first, Index last) {
      for (Index j = begin; j < end; j += strip) {
        with_strip(j, end, [&](auto columns) {
          for (int g = 0; g < groups_; ++g) {
            auto own = load_strip<columns()>(j, g);
            for (Index i = first; i < last; i = opaque(i + 1))
              subtract_transposed(own, j, i, row(rows[i], g));
            for (int c = 0; c < columns(); ++c) store(first_ + j + c, g, own[c]);
          }
        });
      }
    });
  }

  /// x₁ ← L₁₁⁻ᵀx₁.
  void backward_diagonal() const {
    for (Index j = (width_ - 1) / strip * strip; j >= 0; j -= strip) {
      with_strip(j, width_, [&](auto columns) {
        for (int g = 0; g < groups_; ++g) {
          auto own = load_strip<columns()>(j, g);
          if constexpr (columns() == strip)
            subtract_run(own, j, j + strip, width_, row(first_ + j + strip, g));
          for (int c = columns() - 1; c >= 0; --c) {
            for (int k = c + 1; k < columns(); ++k) own[c] = own[c] - entry(j + k, j + c) * own[k];
            own[c] = entry(j + c, j + c) * own[c];
            store(first_ + j + c, g, own[c]);
          }
        }
      });
    }
  }

 private:
  static constexpr int strip = 4;
  // Heuristic: so many rows of x stay in the first-level cache while the strips pass over them.
  static constexpr Index row_block = Width == 1 ? 2048 : 128;
  using Row = BlockRow<double, Width, Width == lanes_with_avx512 ? 64 : 32>;
  using Four = BlockRow<double, 4>;
  template <std::size_t Columns>
  using Strip = std::array<Row, Columns>;

  // Calls visit(columns) with the width of the strip that begins at column j, as a constant.
  template <class Visit>
  static void with_strip(Index j, Index end, const Visit& visit) {
    if (end - j >= strip) return visit(std::integral_constant<int, strip>());
    if (end - j == 1) return visit(std::integral_constant<int, 1>());
    if (end - j == 2) return visit(std::integral_constant<int, 2>());
    visit(std::integral_constant<int, 3>());
  }

  template <class Visit>
  static void for_row_blocks(Index begin, Index end, const Visit& visit) {
    for (Index first = begin; first < end; first += row_block) visit(first, std::min(first + row_block, end));
  }

  [[nodiscard]] const T* column(Index j) const { return l_ + j * stride_; }
  [[nodiscard]] double entry(Index i, Index j) const { return column(j)[i]; }
  [[nodiscard]] double* row(Index i, int group) const {
    return x_ + (Offset{i} * (Width == 1 ? 1 : groups_) + group) * Width;
  }
  void store(Index i, int group, const Row& value) const { value.store(row(i, group), 0); }

  template <std::size_t Columns>
  [[nodiscard]] Strip<Columns> load_strip(Index j, int group) const {
    Strip<Columns> own;
    for (std::size_t c = 0; c < Columns; ++c) own[c] = Row::load(row(first_ + j + c, group), 0);
    return own;
  }

  // For a pass that takes four rows at a time: asks for sixteen rows of the strip after next, from each of
  // its columns in turn.
  [[gnu::always_inline]] void prefetch_later_strip(Index j, Index i) const {
    const Offset place = (j + 2 * strip + i / 4 % strip) * stride_ + i;
    for (Offset row = 0; row < Offset{4} * strip; row += per_cache_line<T>) prefetch_ahead(l_, place + row);
  }

  // y −= L(i, strip)·own.
  template <std::size_t Columns>
  void subtract_row(const Strip<Columns>& own, Index j, Index i, double* y) const {
    Row sum = Row::load(y, 0);
    for (std::size_t c = 0; c < Columns; ++c) sum = sum - entry(i, j + c) * own[c];
    sum.store(y, 0);
  }

  // own −= L(i, strip)ᵀ·y.
  template <std::size_t Columns>
  void subtract_transposed(Strip<Columns>& own, Index j, Index i, const double* y) const {
    const Row value = Row::load(y, 0);
    for (std::size_t c = 0; c < Columns; ++c) own[c] = own[c] - entry(i, j + c) * value;
  }

  // The same two for a run of rows that are consecutive in y. A single lane goes four rows at a time.
  template <std::size_t Columns>
  void subtract_from_run(const Strip<Columns>& own, Index j, Index begin, Index end, double* y) const {
    Index i = begin;
    if constexpr (Width == 1) {
      std::array<double, Columns> factors;
      for (std::size_t c = 0; c < Columns; ++c) own[c].store(factors.data(), c);
      for (; i + 4 <= end; i = opaque(i + 4), y += 4) {
        prefetch_later_strip(j, i);
        Four sum = Four::load(y, 0);
        for (std::size_t c = 0; c < Columns; ++c) sum = sum - factors[c] * Four::load(column(j + c) + i, 0);
        sum.store(y, 0);
      }
    }
    for (; i < end; i = opaque(i + 1), y += groups_ * Width) subtract_row(own, j, i, y);
  }

  template <std::size_t Columns>
  void subtract_run(Strip<Columns>& own, Index j, Index begin, Index end, const double* y) const {
    Index i = begin;
    if constexpr (Width == 1) {
      if (i + 4 <= end) {
        std::array<Four, Columns> sums;
        for (; i + 4 <= end; i = opaque(i + 4), y += 4) {
          prefetch_later_strip(j, i);
          for (std::size_t c = 0; c < Columns; ++c)
            sums[c] += Four::load(column(j + c) + i, 0) * Four::load(y, 0);
        }
        for (std::size_t c = 0; c < Columns; ++c) {
          std::array<double, 4> parts;
          sums[c].store(parts.data(), 0);
          const double sum = (parts[0] + parts[2]) + (parts[1] + parts[3]);
          own[c] = own[c] - Row::load(&sum, 0);
        }
      }
    }
    for (; i < end; i = opaque(i + 1), y += groups_ * Width) subtract_transposed(own, j, i, y);
  }

  // For a single lane and several strips, the scattered rows are made consecutive in a buffer.
  void forward_through_buffer(Index begin, Index end, const Index* to) const {
    if constexpr (Width == 1) {
      std::array<double, row_block> y;
      for_row_blocks(begin, end, [&](Index first, Index last) {
        std::fill_n(y.begin(), last - first, 0.0);
        for (Index j = 0; j < width_; j += strip)
          with_strip(j, width_, [&](auto columns) {
            subtract_from_run(load_strip<columns()>(j, 0), j, first, last, y.data());
          });
        for (Index i = first; i < last; i = opaque(i + 1)) x_[to[i - begin]] += y[i - first];
      });
    }
  }

  void backward_through_buffer(Index begin, Index end, const Index* rows) const {
    if constexpr (Width == 1) {
      std::array<double, row_block> y;
      for_row_blocks(width_, static_cast<Index>(stride_), [&](Index first, Index last) {
        for (Index i = first; i < last; i = opaque(i + 1)) y[i - first] = x_[rows[i]];
        for (Index j = begin; j < end; j += strip) {
          with_strip(j, end, [&](auto columns) {
            auto own = load_strip<columns()>(j, 0);
            subtract_run(own, j, first, last, y.data());
            for (int c = 0; c < columns(); ++c) store(first_ + j + c, 0, own[c]);
          });
        }
      });
    }
  }

  const T* l_;
  Offset stride_;
  Index first_;
  Index width_;
  double* x_;
  int groups_;
};

}  // namespace sscd::detail
