#include "precondition/deflation/spectral_correction.hpp"

#include <numeric>

#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// Kernels work on tiles of rows, of at most 16 KiB, that stay in the first-level cache while V streams past.
constexpr std::size_t cached_rows = 512;
using Tile = std::array<float, cached_rows * widest_block>;
using EightFloats = BlockRow<float, 8>;

// c_j += v_jᵀ·tile for `Count` vectors at once.
template <int Width, int Count>
void restrict_tile(const Buffer<float>* v, std::size_t first, std::size_t rows, const float* tile,
                   double* c) {
  constexpr int simd_width = Width == 4 ? 4 : 8;  // a single column is vectorised along its rows
  std::array<BlockRow<float, simd_width>, Count> sums;
  std::array<const float*, Count> from;
  for (int j = 0; j < Count; ++j) from[j] = v[j].data() + first;
  const std::size_t loads = Width == 1 ? rows / simd_width : rows;
  for (std::size_t i = 0; i < loads; ++i) {
    const auto values = BlockRow<float, simd_width>::load(tile, i);
#pragma GCC unroll 8
    for (int j = 0; j < Count; ++j) {
      if constexpr (Width == 1) {
        sums[j] += EightFloats::load(from[j], i) * values;
      } else {
        sums[j] += from[j][i] * values;
      }
    }
  }
  for (int j = 0; j < Count; ++j) {
    const Lanes lanes = sums[j].lanes();
    for (int lane = 0; lane < simd_width; ++lane) c[j * Width + lane % Width] += lanes[lane];
    for (std::size_t i = loads * simd_width; Width == 1 && i < rows; ++i) c[j] += from[j][i] * tile[i];
  }
}

// tile += Σ v_j·c_j for `Count` vectors at once.
template <int Width, int Count>
void prolong_tile(const Buffer<float>* v, std::size_t first, std::size_t rows, const float* c, float* tile) {
  using Row = BlockRow<float, Width>;
  std::array<Row, Count> factors;
  std::array<const float*, Count> from;
  for (int j = 0; j < Count; ++j) {
    factors[j] = Row::load(c, j);
    from[j] = v[j].data() + first;
  }
  const auto add_row = [&](std::size_t i) {
    Row sum = Row::load(tile, i);
#pragma GCC unroll 8
    for (int j = 0; j < Count; ++j) sum += from[j][i] * factors[j];
    sum.store(tile, i);
  };
  std::size_t i = 0;
  for (; Width == 1 && i + 8 <= rows; i += 8) {
    EightFloats sum = EightFloats::load(tile + i, 0);
#pragma GCC unroll 8
    for (int j = 0; j < Count; ++j) sum += c[j] * EightFloats::load(from[j] + i, 0);
    sum.store(tile + i, 0);
  }
  for (; i < rows; ++i) add_row(i);
}

// Calls kernel(count, j) on groups of vectors, where count is a compile-time constant.
template <class Kernel>
void for_groups(std::size_t vectors, const Kernel& kernel) {
  // Heuristic: a group shares one pass over the tile, but its sums must fit in the vector registers.
  constexpr int large = 8;
  constexpr int small = 3;
  std::size_t j = 0;
  for (; j + large <= vectors; j += large) kernel(std::integral_constant<int, large>(), j);
  for (; j + small <= vectors; j += small) kernel(std::integral_constant<int, small>(), j);
  for (; j < vectors; ++j) kernel(std::integral_constant<int, 1>(), j);
}

// Calls use(first, rows, tile) with each tile of the block Vc in [begin, end).
template <int Width, class Use>
void for_prolonged_tiles(std::span<const Buffer<float>> v, const float* c, std::size_t begin, std::size_t end,
                         const Use& use) {
  alignas(64) Tile tile;
  for (std::size_t first = begin; first < end; first += cached_rows) {
    const std::size_t rows = std::min(cached_rows, end - first);
    std::fill_n(tile.begin(), rows * Width, 0.0F);
    for_groups(v.size(), [&](auto count, std::size_t j) {
      prolong_tile<Width, count>(&v[j], first, rows, c + j * Width, tile.data());
    });
    use(first, rows, tile.data());
  }
}

// The work of a product with V, by which its rows are cut into chunks for the threads.
std::int64_t dense_work(std::span<const Buffer<float>> v, int width) {
  constexpr int vectors_per_entry = 4;  // heuristic: this many dense entries cost as much as a sparse one
  return std::ssize(v[0]) * (width + std::ssize(v) / vectors_per_entry);
}

}  // namespace

void transposed_product(std::span<const Buffer<float>> v, int width, const double* r, std::span<double> c) {
  const Chunks chunks(v[0].size(), dense_work(v, width));
  const std::size_t stride = c.size() + 8;  // a cache line between the chunks' sums
  std::vector<double> parts(chunks.count() * stride);
  with_width(width, [&](auto w) {
    constexpr int block = w;
    parallel_for(chunks.count(), dense_work(v, width), [&](std::size_t chunk) {
      vectorised([&, end = chunks.begin(chunk + 1), part = &parts[chunk * stride]] {
        alignas(64) Tile tile;
        for (std::size_t first = chunks.begin(chunk); first < end; first += cached_rows) {
          const std::size_t rows = std::min(cached_rows, end - first);
          for (std::size_t i = 0; i < rows * block; ++i) tile[i] = static_cast<float>(r[first * block + i]);
          for_groups(v.size(), [&](auto count, std::size_t j) {
            restrict_tile<block, count>(&v[j], first, rows, tile.data(), part + j * block);
          });
        }
      });
    });
  });
  std::ranges::fill(c, 0.0);
  for (std::size_t chunk = 0; chunk < chunks.count(); ++chunk) {
    for (std::size_t i = 0; i < c.size(); ++i) c[i] += parts[chunk * stride + i];
  }
}

FloatVectors combine(std::span<const Buffer<float>> v, const Dense& y) {
  constexpr std::size_t width = widest_block;
  FloatVectors result;
  for (std::size_t j = 0; j < y.columns; ++j) result.emplace_back(v[0].size());
  std::vector<float> c(v.size() * width);
  for (std::size_t group = 0; group < y.columns; group += width) {
    const std::size_t lanes = std::min(width, y.columns - group);
    for (std::size_t j = 0; j < v.size(); ++j) {
      for (std::size_t lane = 0; lane < lanes; ++lane)
        c[j * width + lane] = static_cast<float>(y(j, group + lane));
    }
    for_ranges_simd(v[0].size(), dense_work(v, width), [&](std::size_t begin, std::size_t end) {
      for_prolonged_tiles<width>(v, c.data(), begin, end,
                                 [&](std::size_t first, std::size_t rows, const float* tile) {
                                   for (std::size_t lane = 0; lane < lanes; ++lane) {
                                     for (std::size_t i = 0; i < rows; ++i)
                                       result[group + lane][first + i] = tile[i * width + lane];
                                   }
                                 });
    });
  }
  return result;
}

void SpectralCorrection::assign(FloatVectors vectors, std::vector<double> ritz_values) {
  vectors_ = std::move(vectors);
  ritz_values_ = std::move(ritz_values);
}

FloatVectors SpectralCorrection::release() { return std::exchange(vectors_, {}); }

bool SpectralCorrection::ignore_below(double least) {
  const double before = std::exchange(least_ritz_value_, least);
  return least != before && !empty() && ritz_values_.front() < std::max(least, before);
}

Lanes SpectralCorrection::restrict_and_solve(int width, const double* r) {
  products_.resize(size() * width);
  coefficients_.resize(products_.size());
  transposed_product(vectors_, width, r, products_);
  Lanes energy{};
  for (std::size_t i = 0; i < products_.size(); ++i) {
    const double theta = ritz_values_[i / width];
    const double coefficient = theta < least_ritz_value_ ? 0 : products_[i] * std::max(1 / theta - 1, 0.0);
    coefficients_[i] = static_cast<float>(coefficient);
    energy[i % width] += coefficient * products_[i];
  }
  return energy;
}

Lanes SpectralCorrection::prolong(int width, const double* r, const Lanes& beta, double* p) {
  return with_width(width, [&](auto w) {
    constexpr int block = w;
    const auto update_rows = [&, r, p](std::size_t begin, std::size_t end) {
      DirectionUpdate<block> update(r, beta, p);
      const auto update_tile = [&](std::size_t first, std::size_t rows, const float* tile) {
        for (std::size_t i = 0; i < rows; ++i) update(first + i, tile + i * block);
      };
      for_prolonged_tiles<block>(vectors_, coefficients_.data(), begin, end, update_tile);
      return update.slope();
    };
    return sum_ranges_simd(vectors_[0].size(), dense_work(vectors_, width), update_rows);
  });
}

double SpectralCorrection::work() const {
  constexpr int update_work = 2;  // heuristic: for each row, reading r and updating p
  return vectors_.empty() ? 0
                          : (update_work + work_per_row * static_cast<double>(size())) *
                                static_cast<double>(vectors_[0].size());
}

}  // namespace sscd::detail
