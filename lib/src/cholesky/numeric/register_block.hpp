#pragma once

// What the dense kernels share: a block of a column-major matrix that stays in registers while a product is
// summed in it. It has up to three vectors of rows, by four columns or, with AVX-512, eight.

#include <algorithm>
#include <cstring>

#include "cholesky/numeric/panel_kernels.hpp"
#include "linalg/block.hpp"
#include "support/simd.hpp"

namespace sscd::detail {

template <class T, int Bytes>
struct RegisterBlock {
  static constexpr int lanes = Bytes / sizeof(T);
  // The columns and rows of a block. With the operands, it fills the 16 registers, or the 32 of AVX-512.
  static constexpr int strip = Bytes == 64 ? 8 : 4;
  static constexpr int most_vectors = 3;
  using Vector = typename NativeVector<T, lanes>::Type;

  template <int Vectors>
  struct Block {
    Vector at[strip]
             [Vectors];  // NOLINT(modernize-avoid-c-arrays): std::array would drop the vector attribute
  };

  static Vector load(const T* from) {
    Vector v;
    std::memcpy(&v, from, sizeof v);
    return v;
  }
  static void store(T* to, Vector v) { std::memcpy(to, &v, sizeof v); }

  // Calls visit(vectors, first, count) for runs of rows. `vectors` is a constant: as few as hold the run.
  template <class Visit>
  static void for_row_blocks(Index begin, Index end, const Visit& visit) {
    for (Index first = begin; first < end; first += most_vectors * lanes) {
      const Index count = std::min(end - first, most_vectors * lanes);
      if (count > 2 * lanes) {
        visit(std::integral_constant<int, 3>(), first, count);
      } else if (count > lanes) {
        visit(std::integral_constant<int, 2>(), first, count);
      } else {
        visit(std::integral_constant<int, 1>(), first, count);
      }
    }
  }
};

// Calls kernel(Arithmetic<T, Bytes>()) with vectors as wide as the processor's, for a product of this shape.
template <template <class, int> class Arithmetic, class T, class Kernel>
auto with_arithmetic([[maybe_unused]] ProductShape shape, const Kernel& kernel) {
#ifdef __x86_64__
  // Heuristic: in a smaller product, vectors of 64 bytes are half empty, or mostly wait to be scattered.
  constexpr ProductShape least_for_wide_vectors{.rows = 16, .columns = 5, .depth = 16};
  const Isa set = isa();
  if (set == Isa::avx512 && shape.is_at_least(least_for_wide_vectors))
    return run_avx512([&] { return kernel(Arithmetic<T, 64>()); });
  if (set != Isa::baseline) return run_avx2([&] { return kernel(Arithmetic<T, 32>()); });
#endif
  return run_baseline([&] { return kernel(Arithmetic<T, 16>()); });
}

}  // namespace sscd::detail
