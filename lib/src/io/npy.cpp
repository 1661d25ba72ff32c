#include "io/npy.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>

#include "io/formats.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

[[noreturn]] void refuse_npy_header(std::string_view text) {
  throw Error(fmt::format("its NumPy header is damaged at {}; save the array again", excerpt(text)));
}

std::string read_npy_dictionary(Source& source) {
  const auto next = [&](std::size_t count) {
    std::string bytes(count, '\0');
    if (source.read(bytes) < count) throw Error("it ends within its NumPy header");
    return bytes;
  };
  const std::string start = next(8);
  if (!start.starts_with("\x93NUMPY") || start[6] < 1 || start[6] > 3) refuse_npy_header(start);
  const std::uint64_t length = unsigned_from(next(start[6] == 1 ? 2 : 4), /*big_endian=*/false);
  constexpr std::size_t longest_header = 65535;  // the limit of version 1; only record types need more
  if (length > longest_header)
    throw Error(fmt::format("it claims a NumPy header of {} bytes; the limit is 65535", length));
  std::string text = next(length);
  std::replace(text.begin(), text.end(), '"', '\'');
  return text;
}

/// What follows `'key':` in a Python dictionary.
std::string_view dictionary_value(std::string_view text, std::string_view key) {
  const std::size_t colon = text.find(':', text.find(fmt::format("'{}'", key)));
  if (colon == std::string_view::npos) refuse_npy_header(text);
  return trimmed(text.substr(colon + 1));
}

void parse_npy_type(std::string_view text, NpyHeader& header) {
  const std::string_view type = text.starts_with('\'') ? text.substr(1, text.find('\'', 1) - 1) : "";
  if (type.size() >= 3 && std::string_view("<>|=").find(type[0]) != std::string_view::npos) {
    header.big_endian = type[0] == '>' || (type[0] != '<' && std::endian::native == std::endian::big);
    header.kind = type[1];
    header.width = parse_count(type.substr(2)).value_or(0);
    if (header.kind == 'c') refuse_complex();
    const bool integer = header.kind == 'i' || header.kind == 'u' || header.kind == 'b';
    if (integer && std::has_single_bit(header.width) && header.width <= 8) return;
    if (header.kind == 'f' && (header.width == 4 || header.width == 8)) return;
    if (header.kind == 'S' || header.kind == 'U') return;
  }
  if (type == "|O") {
    throw Error(
        "it holds pickled Python objects; save a sparse matrix with scipy.sparse.save_npz, not numpy.save");
  }
  throw Error(fmt::format("its NumPy type {} is not read; convert the array with astype(float)",
                          excerpt(type.empty() ? text : type)));
}

void parse_npy_shape(std::string_view text, NpyHeader& header) {
  constexpr std::size_t most_dimensions = 8;  // heuristic: no array that is read has more than three
  const std::size_t end = text.find(')');
  if (!text.starts_with('(') || end == std::string_view::npos) refuse_npy_header(text);
  std::vector<std::string_view> fields;
  split_fields(text.substr(1, end - 1), ',', fields);
  double count = 1;
  for (std::string_view field : fields) {
    if (field.ends_with('L')) field.remove_suffix(1);  // from Python 2
    const auto extent = parse_count(field);
    if (!extent || header.shape.size() == most_dimensions) refuse_npy_header(text);
    header.shape.push_back(*extent);
    count *= static_cast<double>(*extent);
  }
  check_memory(count, 2 * sizeof(double), "values");
  header.count = static_cast<std::uint64_t>(count);
}

}  // namespace

NpyHeader read_npy_header(Source& source) {
  const std::string text = read_npy_dictionary(source);
  NpyHeader header;
  parse_npy_type(dictionary_value(text, "descr"), header);
  const std::string_view order = dictionary_value(text, "fortran_order");
  header.fortran_order = order.starts_with("True");
  if (!header.fortran_order && !order.starts_with("False")) refuse_npy_header(order);
  parse_npy_shape(dictionary_value(text, "shape"), header);
  return header;
}

template <class Vector>
Vector read_npy_elements(Source& source, const NpyHeader& header) {
  if (header.kind == 'S' || header.kind == 'U')
    throw Unsuitable("it holds text; convert the array with astype(float)");
  auto elements = read_elements<Vector>(source, header);
  if (!source.peek(1).empty()) throw Error("more data follows the array; save one array to a file");
  return elements;
}

template Buffer<Index> read_npy_elements(Source&, const NpyHeader&);
template Buffer<Offset> read_npy_elements(Source&, const NpyHeader&);
template Buffer<double> read_npy_elements(Source&, const NpyHeader&);

Table claimed_array(const Request& request, const NpyHeader& header) {
  const auto& shape = header.shape;
  if (shape.size() > 2) {
    throw Unsuitable(
        fmt::format("the array has {} dimensions; reshape it to rows and columns", shape.size()));
  }
  Table table =
      claimed_table(request, shape.empty() ? 1 : shape[0], shape.size() < 2 ? 1 : shape[1], std::nullopt);
  table.base = 0;
  table.single_precision = header.is_single_precision();
  return table;
}

Table read_npy(Source& source, const Request& request) {
  const NpyHeader header = read_npy_header(source);
  Table table = claimed_array(request, header);
  table.values = read_npy_elements<std::vector<double>>(source, header);
  if (!header.fortran_order) table.values = by_columns(std::move(table.values), table.rows, table.columns);
  return table;
}

}  // namespace sscd::detail
