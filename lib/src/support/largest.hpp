#pragma once

#include <algorithm>

namespace sscd::detail {

/// A partial result that makes sum_ranges take a maximum.
template <class T>
struct Largest {
  void operator+=(const Largest& other) { value = std::max(value, other.value); }
  T value = 0;
};

}  // namespace sscd::detail
