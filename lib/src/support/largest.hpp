#pragma once

#include <algorithm>

namespace sscd::detail {

/// A partial result that makes sum_ranges take a maximum.
struct Largest {
  void operator+=(const Largest& other) { value = std::max(value, other.value); }
  double value = 0;
};

}  // namespace sscd::detail
