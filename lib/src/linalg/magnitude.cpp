#include "linalg/magnitude.hpp"

#include <fmt/format.h>

#include <sscd/error.hpp>

#include <algorithm>
#include <cmath>

#include "linalg/vector.hpp"

namespace sscd::detail {

double require_finite(std::span<const double> values, std::string_view what, std::size_t column) {
  const double largest = largest_magnitude(values);
  if (std::isfinite(largest)) return largest;
  const auto bad = std::ranges::find_if(values, [](double value) { return !std::isfinite(value); });
  throw Error(fmt::format("{} is {} in row {} of column {}, counting from 1", what, *bad,
                          bad - values.begin() + 1, column + 1));
}

int moderating_exponent(double magnitude) {
  return magnitude == 0 || std::abs(std::ilogb(magnitude)) < moderate_exponent ? 0 : -std::ilogb(magnitude);
}

void scale_exactly(std::span<const double> values, int exponent, bool negate, std::span<double> out) {
  // Where the power of two is a normal number, a product gives the same as ldexp(), many times as fast.
  const double factor = std::ldexp(negate ? -1.0 : 1.0, exponent);
  if (std::isnormal(factor)) {
    std::ranges::transform(values, out.begin(), [=](double v) { return factor * v; });
  } else {
    std::ranges::transform(values, out.begin(),
                           [=](double v) { return std::ldexp(negate ? -v : v, exponent); });
  }
}

}  // namespace sscd::detail
