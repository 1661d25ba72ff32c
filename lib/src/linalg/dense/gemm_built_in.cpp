// The matrix product of Goto and van de Geijn (2008). A block of A is copied into strips that stay in the
// second-level cache, and a block of B into strips that each stay in the first. The product of two strips is
// summed in registers.

#include <algorithm>
#include <cstring>

#include "linalg/block.hpp"
#include "linalg/dense/gemm.hpp"
#include "support/buffer.hpp"
#include "support/simd.hpp"

namespace sscd::detail {
namespace {

// The product for vectors of `Bytes`. A tile of C has three vectors in each of its `TileColumns` columns.
template <class T, int Bytes, std::size_t TileColumns>
class PackedProduct {
 public:
  explicit PackedProduct(const Gemm<T>& product)
      : p_(product),
        depth_step_(even_step(p_.depth, most_depth, 1)),
        row_step_(even_step(p_.rows, most_rows, tile_rows)),
        column_step_(even_step(p_.columns, most_columns, TileColumns)),
        workspace_(depth_step_ * (row_step_ + column_step_)) {}

  // `vectorise` runs a kernel with the instructions that these vectors need.
  template <class Vectorise>
  void run(const Vectorise& vectorise) {
    T* const a = workspace_.data();
    T* const b = a + depth_step_ * row_step_;
    const Operand<T> b_transposed{p_.b.values, p_.b.stride, !p_.b.transposed};
    for (std::size_t j = 0; j < p_.columns; j += column_step_) {
      const std::size_t columns = std::min(column_step_, p_.columns - j);
      for (std::size_t k = 0; k < p_.depth; k += depth_step_) {
        const std::size_t depth = std::min(depth_step_, p_.depth - k);
        vectorise([&] { pack<TileColumns>(b_transposed, j, columns, k, depth, b); });
        for (std::size_t i = 0; i < p_.rows; i += row_step_) {
          const std::size_t rows = std::min(row_step_, p_.rows - i);
          const Gemm<T> block{rows,
                              columns,
                              depth,
                              p_.alpha,
                              {a},
                              {b},
                              p_.c + j * p_.c_stride + i,
                              p_.c_stride,
                              p_.overwrites && k == 0};
          vectorise([&] { pack<tile_rows>(p_.a, i, rows, k, depth, a); });
          vectorise([&] { multiply_packed(block); });
        }
      }
    }
  }

 private:
  static constexpr std::size_t lanes = Bytes / sizeof(T);
  static constexpr std::size_t tile_rows = 3 * lanes;
  // Heuristics: a block of A takes 192 KiB, a strip of B at most 16 KiB, and a block of B at most 1 MiB.
  static constexpr std::size_t most_depth = 256;
  static constexpr std::size_t most_rows = 768 / sizeof(T);
  static constexpr std::size_t most_columns = 512;
  using Vector = typename NativeVector<T, lanes>::Type;

  // The step that cuts `size` into the fewest nearly equal pieces of at most `most`, in whole units.
  static std::size_t even_step(std::size_t size, std::size_t most, std::size_t unit) {
    const std::size_t pieces = (size + most - 1) / most;
    return ((size + pieces - 1) / pieces + unit - 1) / unit * unit;
  }

  // Copies `rows` rows of a matrix from `first` on, and `depth` columns from k on, into strips of `Height`
  // rows. Each strip is column-major, and the last is filled up with zeros.
  template <std::size_t Height>
  static void pack(Operand<T> from, std::size_t first, std::size_t rows, std::size_t k, std::size_t depth,
                   T* to) {
    for (std::size_t i = first; i < first + rows; i += Height, to += Height * depth) {
      const std::size_t height = std::min(Height, first + rows - i);
      if (height < Height) std::fill_n(to, Height * depth, T{0});
      if (from.transposed) {
        copy_transposed<Height>(from.values + i * from.stride + k, from.stride, height, depth, to);
        continue;
      }
      const T* column = from.values + k * from.stride + i;
      for (std::size_t d = 0; d < depth; d = opaque(d + 1), column += from.stride) {
        if (height == Height) {
          std::memcpy(to + d * Height, column, Height * sizeof(T));
        } else {
          for (std::size_t r = 0; r < height; r = opaque(r + 1)) to[d * Height + r] = column[r];
        }
      }
    }
  }

  // Four rows are read at a time, which fills the strip in runs and leaves few streams to be prefetched.
  template <std::size_t Height>
  static void copy_transposed(const T* from, std::size_t stride, std::size_t height, std::size_t depth,
                              T* to) {
    using Four = typename NativeVector<T, 4>::Type;
    std::size_t r = 0;
    for (; r + 4 <= height; r += 4) {
      const T* row = from + r * stride;
      for (std::size_t d = 0; d < depth; d = opaque(d + 1), ++row) {
        const Four run{row[0], row[stride], row[2 * stride], row[3 * stride]};
        std::memcpy(to + d * Height + r, &run, sizeof run);
      }
    }
    for (; r < height; ++r) {
      for (std::size_t d = 0; d < depth; d = opaque(d + 1)) to[d * Height + r] = from[r * stride + d];
    }
  }

  static void multiply_packed(const Gemm<T>& block) {
    for (std::size_t j = 0; j < block.columns; j += TileColumns) {
      for (std::size_t i = 0; i < block.rows; i += tile_rows) {
        if (block.rows - i > 2 * lanes) {
          multiply_tile<3>(block, i, j);
        } else if (block.rows - i > lanes) {
          multiply_tile<2>(block, i, j);
        } else {
          multiply_tile<1>(block, i, j);
        }
      }
    }
  }

  // Computes the tile that begins at row i and column j of a block.
  template <std::size_t Vectors>
  static void multiply_tile(const Gemm<T> block, std::size_t i, std::size_t j) {
    const T* a = block.a.values + i * block.depth;
    const T* b = block.b.values + j * block.depth;
    Vector sum[TileColumns][Vectors]{};  // NOLINT(modernize-avoid-c-arrays): for the vector attribute
    for (std::size_t d = 0; d < block.depth; d = opaque(d + 1), a += tile_rows, b += TileColumns) {
#pragma GCC unroll 8
      for (std::size_t c = 0; c < TileColumns; ++c) {
#pragma GCC unroll 3
        for (std::size_t v = 0; v < Vectors; ++v) sum[c][v] += load(a + v * lanes) * b[c];
      }
    }
#pragma GCC unroll 8
    for (std::size_t c = 0; c < TileColumns; ++c) {
      if (j + c == block.columns) break;
#pragma GCC unroll 3
      for (std::size_t v = 0; v < Vectors; ++v) {
        const std::size_t row = i + v * lanes;
        T* const to = block.c + (j + c) * block.c_stride + row;
        Vector value = block.alpha * sum[c][v];
        if (v + 1 < Vectors || row + lanes <= block.rows) {
          if (!block.overwrites) value += load(to);
          std::memcpy(to, &value, sizeof value);
          continue;
        }
        for (std::size_t r = 0; row + r < block.rows; r = opaque(r + 1))
          to[r] = block.overwrites ? value[r] : to[r] + value[r];
      }
    }
  }

  static Vector load(const T* from) {
    Vector v;
    std::memcpy(&v, from, sizeof v);
    return v;
  }

  Gemm<T> p_;
  std::size_t depth_step_;
  std::size_t row_step_;
  std::size_t column_step_;
  Buffer<T> workspace_;
};

}  // namespace

// A tile and its operands fill the 16 vector registers, or the 32 of AVX-512 and of ARM.
template <class T>
void gemm(const Gemm<T>& product) {
  if (product.rows == 0 || product.columns == 0 || product.depth == 0) return;
#ifdef __x86_64__
  if (isa() == Isa::avx512) return PackedProduct<T, 64, 8>(product).run([](auto&& k) { run_avx512(k); });
  if (isa() == Isa::avx2) return PackedProduct<T, 32, 4>(product).run([](auto&& k) { run_avx2(k); });
  constexpr std::size_t baseline_columns = 4;
#else
  constexpr std::size_t baseline_columns = 8;
#endif
  PackedProduct<T, 16, baseline_columns>(product).run([](auto&& k) { run_baseline(k); });
}

template void gemm(const Gemm<float>&);
template void gemm(const Gemm<double>&);

std::string gemm_provider() { return "no BLAS"; }

}  // namespace sscd::detail
