#include "io/binary_array.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>
#include <limits>

#include "io/table.hpp"

namespace sscd::detail {
namespace {

template <class Stored>
void widen_as(const char* bytes, std::span<double> values) {
  for (double& value : values) {
    Stored stored;
    std::memcpy(&stored, bytes, sizeof stored);
    value = static_cast<double>(stored);
    bytes += sizeof stored;
  }
}

void widen(const BinaryArray& array, char* bytes, std::span<double> values) {
  if (array.big_endian != (std::endian::native == std::endian::big)) {
    for (std::size_t i = 0; i < values.size(); ++i)
      std::reverse(bytes + i * array.width, bytes + (i + 1) * array.width);
  }
  constexpr std::array signed_types{widen_as<std::int8_t>, widen_as<std::int16_t>, widen_as<std::int32_t>,
                                    widen_as<std::int64_t>};
  constexpr std::array unsigned_types{widen_as<std::uint8_t>, widen_as<std::uint16_t>,
                                      widen_as<std::uint32_t>, widen_as<std::uint64_t>};
  if (array.kind == 'f') {
    (array.width == 4 ? widen_as<float> : widen_as<double>)(bytes, values);
  } else {
    (array.kind == 'i' ? signed_types : unsigned_types)[std::countr_zero(array.width)](bytes, values);
  }
}

template <class T>
bool representable(double value) {
  if constexpr (std::is_integral_v<T>) {
    return std::abs(value) < -static_cast<double>(std::numeric_limits<T>::min()) &&
           static_cast<double>(static_cast<T>(value)) == value;
  }
  return std::isfinite(value);
}

}  // namespace

template <class Vector>
Vector read_elements(Source& source, const BinaryArray& array) {
  using T = typename Vector::value_type;
  constexpr std::size_t piece = 4096;  // heuristic: elements that are converted while in cache
  std::array<char, piece * sizeof(double)> bytes;
  std::array<double, piece> wide;
  Vector elements;
  while (elements.size() < array.count) {
    const std::size_t done = elements.size();
    const std::size_t count = std::min<std::uint64_t>(piece, array.count - done);
    const std::size_t got = source.read({bytes.data(), count * array.width}) / array.width;
    if (got < count) {
      throw Error(
          fmt::format("it ends after {} of its {} entries; the file is cut short", done + got, array.count));
    }
    widen(array, bytes.data(), {wide.data(), count});
    reserve_more(elements, count, array.count);
    elements.resize(done + count);
    for (std::size_t i = 0; i < count; ++i) {
      if (!representable<T>(wide[i])) {
        throw Error(fmt::format("element {} is {}, which is not {}", done + i, wide[i],
                                std::is_integral_v<T> ? "an index within the limits" : "a finite number"));
      }
      elements[done + i] = static_cast<T>(wide[i]);
    }
  }
  return elements;
}

template Buffer<Index> read_elements(Source&, const BinaryArray&);
template Buffer<Offset> read_elements(Source&, const BinaryArray&);
template Buffer<double> read_elements(Source&, const BinaryArray&);
template std::vector<double> read_elements(Source&, const BinaryArray&);

}  // namespace sscd::detail
