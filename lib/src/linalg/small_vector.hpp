#pragma once

// A few numbers in vector registers, such as one row of a 3×6 block.

#include <algorithm>
#include <bit>
#include <cstring>

#include "linalg/block.hpp"

namespace sscd::detail {

/// N need not be a power of two: six numbers are held as four and two, so no access goes past their end.
template <class T, int N>
class SmallVector {
 public:
  template <class From>
  static SmallVector load(const From* from) {
    typename NativeVector<From, width>::Type stored;
    std::memcpy(&stored, from, sizeof stored);
    SmallVector result;
    result.head_ = converted<T, width>(stored);
    result.tail_ = Tail::load(from + width);
    return result;
  }

  template <class To>
  void store(To* to) const {
    const auto stored = converted<To, width>(head_);
    std::memcpy(to, &stored, sizeof stored);
    tail_.store(to + width);
  }

  /// Adds factor·x.
  void add(T factor, const SmallVector& x) {
    head_ += factor * x.head_;
    tail_.add(factor, x.tail_);
  }

  /// Adds the entrywise product.
  void add(const SmallVector& x, const SmallVector& y) {
    head_ += x.head_ * y.head_;
    tail_.add(x.tail_, y.tail_);
  }

  [[nodiscard]] T sum() const {
    T total{};
    if constexpr (width == 1) {
      total = head_;
    } else if constexpr (width == 2) {
      total = head_[0] + head_[1];
    } else {
      total = (head_[0] + head_[2]) + (head_[1] + head_[3]);
    }
    if constexpr (N > width) total += tail_.sum();
    return total;
  }

 private:
  static constexpr int width = std::bit_floor(std::min<unsigned>(N, 4));
  using Head = typename NativeVector<T, width>::Type;
  using Tail = SmallVector<T, N - width>;

  Head head_{};
  [[no_unique_address]] Tail tail_;
};

template <class T>
class SmallVector<T, 0> {
 public:
  static SmallVector load(const void* /*from*/) { return {}; }
  void store(void* /*to*/) const {}
  void add(T /*factor*/, const SmallVector& /*x*/) {}
  void add(const SmallVector& /*x*/, const SmallVector& /*y*/) {}
};

}  // namespace sscd::detail
