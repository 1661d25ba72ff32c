// Rutherford-Boeing and Harwell-Boeing: compressed columns, in fields of the widths that Fortran formats
// give. RBio is of no use here, since it reads only from a named file.

#include <fmt/format.h>

#include <algorithm>

#include "io/formats.hpp"
#include "io/fortran.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

struct BoeingHeader {
  std::string type;  ///< three letters: the kind of value, the symmetry, and assembled or elemental
  std::uint64_t rows = 0;
  std::uint64_t columns = 0;
  std::uint64_t entries = 0;
  std::vector<FortranFormat> formats;  ///< of pointers, indices, values and right-hand sides
  std::uint64_t rhs_count = 0;
  std::optional<std::uint64_t> rhs_entries;  ///< if the right-hand sides are sparse
};

bool is_boeing_type(std::string_view line) {
  const std::string type = lower_case(trimmed(line).substr(0, 4));
  const auto among = [](char c, std::string_view letters) {
    return letters.find(c) != std::string_view::npos;
  };
  return type.size() == 4 && among(type[0], "rcipq") && among(type[1], "suhzr") && among(type[2], "ae") &&
         is_blank(type[3]);
}

std::string_view header_line(Lines& lines) {
  const auto line = lines.next();
  if (!line) fail_at(lines.number(), "the file ends within its header");
  return trimmed(*line);
}

std::vector<std::uint64_t> header_counts(std::string_view text, std::size_t fewest, std::size_t line) {
  std::vector<std::string_view> fields;
  split_fields(text, ' ', fields);
  std::vector<std::uint64_t> counts;
  for (const std::string_view field : fields) {
    const auto count = parse_count(field);
    if (!count) break;
    counts.push_back(*count);
  }
  if (counts.size() < fewest)
    fail_at(line, fmt::format("{} should hold {} whole numbers", excerpt(text), fewest));
  return counts;
}

BoeingHeader read_boeing_header(Lines& lines, const Request& request) {
  BoeingHeader header;
  header_line(lines);  // the title
  const auto cards = header_counts(header_line(lines), 3, 2);
  const std::string_view sizes = header_line(lines);
  if (!is_boeing_type(sizes)) fail_at(3, excerpt(sizes) + " should begin with a type of matrix, such as RSA");
  header.type = lower_case(sizes.substr(0, 3));
  if (header.type[0] == 'c') refuse_complex();
  if (header.type[0] == 'p' || header.type[0] == 'q') refuse_pattern();
  if (header.type[1] == 'z') refuse_skew(request);
  if (header.type[2] == 'e')
    fail_at(3, "it holds finite elements that are not assembled; sum them into one matrix");
  const auto counts = header_counts(sizes.substr(3), 3, 3);
  header.rows = counts[0];
  header.columns = counts[1];
  header.entries = counts[2];

  const bool has_rhs = cards.size() > 4 && cards[4] > 0;
  header.formats = parse_fortran_formats(header_line(lines), has_rhs ? 4 : 3, 4);
  if (has_rhs) {
    const std::string_view line = header_line(lines);
    const bool sparse = line.starts_with('M') || line.starts_with('m');
    const auto rhs = header_counts(line.substr(std::min(line.find(' '), line.size())), sparse ? 2 : 1, 5);
    header.rhs_count = rhs[0];
    if (sparse) header.rhs_entries = rhs[1];
  }
  return header;
}

std::vector<std::uint64_t> read_pointers(FortranFields fields, std::uint64_t columns, std::uint64_t entries) {
  std::vector<std::uint64_t> pointers;
  while (pointers.size() <= columns) {
    const std::uint64_t pointer = fields.next_count();
    const std::uint64_t least = pointers.size() == columns ? entries + 1
                                : pointers.empty()         ? 1
                                                           : pointers.back();
    if (pointer < least || pointer > (pointers.empty() ? 1 : entries + 1)) {
      fail_at(fields.line(),
              fmt::format("the column pointer {} is out of order; they must rise from 1 to {}, one "
                          "more than the entries in the header",
                          pointer, entries + 1));
    }
    pointers.push_back(pointer);
  }
  return pointers;
}

void read_compressed_columns(Lines& lines, const BoeingHeader& header, const FortranFormat& value_format,
                             std::uint64_t entries, NumberReader& numbers, Table& table) {
  const auto columns = static_cast<std::uint64_t>(table.columns);
  const auto pointers =
      read_pointers({lines, header.formats[0], columns + 1, "column pointers"}, columns, entries);
  FortranFields rows(lines, header.formats[1], entries, "row indices");
  for (Index j = 0; j < table.columns; ++j) {
    for (std::uint64_t e = pointers[j]; e < pointers[j + 1]; ++e) {
      const std::uint64_t row = rows.next_count();
      if (row < 1 || row > header.rows) {
        fail_at(rows.line(), fmt::format("the row {} is not from 1 to {}", row, header.rows));
      }
      table.entries.add({static_cast<Index>(row - 1), j, 0});
    }
  }
  FortranFields values(lines, value_format, entries, "entries");
  for (const auto run : table.entries.runs()) {
    for (Entry& entry : run) entry.value = values.next_real(numbers);
  }
}

Dense read_boeing_rhs(Lines& lines, const BoeingHeader& header, NumberReader& numbers) {
  Table table = naming_errors("line 5", [&] {
    return claimed_table({.rows = header.rows}, header.rows, header.rhs_count, header.rhs_entries);
  });
  if (header.rhs_entries) {
    read_compressed_columns(lines, header, header.formats[3], *header.rhs_entries, numbers, table);
  } else {
    const std::uint64_t count = header.rows * header.rhs_count;
    FortranFields values(lines, header.formats[3], count, "entries of right-hand sides");
    while (table.values.size() < count) table.values.push_back(values.next_real(numbers));
  }
  return take_dense(table, header.rows);
}

}  // namespace

bool is_boeing(std::string_view head) {
  const auto source = memory_source(head);
  Lines lines(*source);
  lines.next();
  lines.next();
  return is_boeing_type(lines.next().value_or("")) && trimmed(lines.next().value_or("")).starts_with('(');
}

Table read_boeing(Source& source, const Request& request) {
  Lines lines(source);
  const BoeingHeader header = read_boeing_header(lines, request);
  Table table = naming_errors(
      "line 3", [&] { return claimed_table(request, header.rows, header.columns, header.entries); });
  table.symmetric = header.type[1] == 's' || header.type[1] == 'h';
  if (table.symmetric && table.rows != table.columns)
    fail_at(3, "a matrix that is not square cannot be symmetric");

  NumberReader numbers;
  read_compressed_columns(lines, header, header.formats[2], header.entries, numbers, table);
  if (request.right_hand_sides && header.rhs_count > 0)
    table.right_hand_sides = read_boeing_rhs(lines, header, numbers);
  numbers.finish(false, table.notes);
  return table;
}

}  // namespace sscd::detail
