#pragma once

// A block of right-hand sides is stored row by row, one lane for each, so that a pass over the matrix serves
// them all and the arithmetic is vectorised across them. A single right-hand side is a block of width 1.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstring>
#include <type_traits>

namespace sscd::detail {

/// Kernels are compiled for 1, 4 and 8 lanes: four doubles fill an AVX2 register, and eight a cache line.
constexpr int narrow_block = 4;
constexpr int widest_block = 8;

/// The narrowest supported width with room for this many columns, or the widest.
constexpr int block_width(std::size_t columns) {
  return columns <= 1 ? 1 : columns <= narrow_block ? narrow_block : widest_block;
}

/// The widest supported width of at most this many lanes, or 1.
constexpr int widest_block_within(std::size_t lanes) {
  return lanes >= widest_block ? widest_block : lanes >= narrow_block ? narrow_block : 1;
}

/// Calls body(std::integral_constant<int, width>) for a supported width.
template <class Body>
decltype(auto) with_width(int width, const Body& body) {
  if (width == 1) return body(std::integral_constant<int, 1>());
  if (width == narrow_block) return body(std::integral_constant<int, narrow_block>());
  return body(std::integral_constant<int, widest_block>());
}

/// One number for each lane.
struct Lanes : std::array<double, widest_block> {
  void operator+=(const Lanes& other) {
    for (int lane = 0; lane < widest_block; ++lane) (*this)[lane] += other[lane];
  }
};

template <class T, int Count>
struct NativeVector {
  using Type [[gnu::vector_size(Count * sizeof(T))]] = T;
};
template <class T>
struct NativeVector<T, 1> {
  using Type = T;
};

/// A vector with each of its entries converted.
template <class T, int Count, class From>
[[gnu::always_inline]] inline typename NativeVector<T, Count>::Type converted(const From& value) {
  using To = typename NativeVector<T, Count>::Type;
  if constexpr (Count == 1) {
    return static_cast<T>(value);
  } else if constexpr (Count == 4 && sizeof(To) > sizeof(From)) {
    return To{value[0], value[1], value[2], value[3]};  // GCC 12 would convert it in two halves
  } else {
    return __builtin_convertvector(value, To);
  }
}

/// One row of a block, held in registers. It is made of vectors of at most `Bytes`, since compilers put a
/// vector in memory if it is wider than the processor's registers.
template <class T, int Width, int Bytes = 32>
class BlockRow {
 public:
  template <class From>
  static BlockRow load(const From* block, std::size_t row) {
    BlockRow result;
    for (int p = 0; p < parts; ++p) {
      typename NativeVector<From, part_width>::Type stored;
      std::memcpy(&stored, block + row * Width + p * part_width, sizeof stored);
      result.part_[p] = converted<T, part_width>(stored);
    }
    return result;
  }
  static BlockRow from(const Lanes& lanes) { return load(lanes.data(), 0); }
  /// From columns that are stored apart.
  static BlockRow gather(const std::array<const T*, Width>& columns, std::size_t row) {
    BlockRow result;
    for (int lane = 0; lane < Width; ++lane)
      result.part_[lane / part_width][lane % part_width] = columns[lane][row];
    return result;
  }

  template <class To>
  void store(To* block, std::size_t row) const {
    if constexpr (Width == 1) {
      block[row] = static_cast<To>(part_[0]);
    } else {
      using Stored [[gnu::vector_size(part_width * sizeof(To)), gnu::aligned(alignof(To))]] = To;
      for (int p = 0; p < parts; ++p)
        reinterpret_cast<Stored*>(block + row * Width)[p] = converted<To, part_width>(part_[p]);
    }
  }
  [[nodiscard]] Lanes lanes() const {
    Lanes result{};
    store(result.data(), 0);
    return result;
  }

  friend BlockRow operator+(BlockRow a, const BlockRow& b) {
    for (int p = 0; p < parts; ++p) a.part_[p] += b.part_[p];
    return a;
  }
  friend BlockRow operator-(BlockRow a, const BlockRow& b) {
    for (int p = 0; p < parts; ++p) a.part_[p] -= b.part_[p];
    return a;
  }
  friend BlockRow operator*(BlockRow a, const BlockRow& b) {
    for (int p = 0; p < parts; ++p) a.part_[p] *= b.part_[p];
    return a;
  }
  friend BlockRow operator*(T factor, BlockRow a) {
    for (int p = 0; p < parts; ++p) a.part_[p] *= factor;
    return a;
  }
  void operator+=(const BlockRow& other) { *this = *this + other; }
  /// Clears the sign bits, in which alone −0 and 0 differ.
  friend BlockRow abs(BlockRow a) {
    using Bits = decltype(Part{} < Part{});
    for (int p = 0; p < parts; ++p)
      a.part_[p] =
          reinterpret_cast<Part>(reinterpret_cast<Bits>(a.part_[p]) & ~reinterpret_cast<Bits>(-Part{}));
    return a;
  }

 private:
  static constexpr int part_width = std::min<int>(Width, Bytes / sizeof(T));
  static constexpr int parts = Width / part_width;
  using Part = typename NativeVector<T, part_width>::Type;

  Part part_[parts]{};  // NOLINT(modernize-avoid-c-arrays): std::array would drop the vector attribute
};

}  // namespace sscd::detail
