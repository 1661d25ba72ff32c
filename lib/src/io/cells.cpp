#include "io/cells.hpp"

#include <algorithm>
#include <initializer_list>

#include "io/number.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

bool is_one_of(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::find(words.begin(), words.end(), lower_case(word)) != words.end();
}

bool has_outside_quotes(std::string_view line, char symbol) {
  bool in_quotes = false;
  return std::any_of(line.begin(), line.end(), [&](char c) {
    in_quotes ^= c == '"';
    return c == symbol && !in_quotes;
  });
}

}  // namespace

char guess_separator(std::string_view line) {
  if (has_outside_quotes(line, ';')) return ';';
  std::vector<std::string_view> words;
  split_fields(line, ' ', words);
  const bool commas = has_outside_quotes(line, ',');
  const bool comma_beside_blank = std::any_of(words.begin(), words.end(), [](std::string_view word) {
    return word.starts_with(',') || word.ends_with(',');
  });
  if (commas && comma_beside_blank) return ',';
  if (has_outside_quotes(trimmed(line), '\t') || (line.starts_with('\t') && words.size() == 1)) return '\t';
  const bool decimal_commas =
      words.size() > 1 && std::all_of(words.begin(), words.end(),
                                      [](std::string_view word) { return parse_real(word).has_value(); });
  return commas && !decimal_commas ? ',' : ' ';
}

bool is_comma_pair(std::string_view line) {
  line = trimmed(line);
  const std::size_t comma = line.find(',');
  if (comma == std::string_view::npos || comma == 0 || comma + 1 == line.size() ||
      !is_digit(line[comma - 1]) || !is_digit(line[comma + 1])) {
    return false;
  }
  // In 1.234,5 the point may separate thousands.
  const std::size_t lead = line.find_first_not_of("+-");
  const bool grouped = comma > lead + 4 && comma <= lead + 7 && line[comma - 4] == '.' && line[lead] != '0' &&
                       line.find_first_not_of("0123456789.,", lead) == std::string_view::npos;
  return parse_real(grouped ? line.substr(comma - 3) : line).has_value();
}

bool is_label(std::string_view cell) {
  if (cell.empty() || parse_real(cell)) return false;
  const char first = lower_case(cell.substr(0, 1)).front();
  const bool ascii = static_cast<unsigned char>(first) < 0x80;
  if (ascii ? first < 'a' || first > 'z' : std::any_of(cell.begin(), cell.end(), is_digit)) return false;
  if (is_one_of(cell.substr(0, 2), {"e+", "e-", "d+", "d-"})) return false;  // the exponent of "1.5 E+03"
  return !is_one_of(cell, {"na", "n/a", "null", "none", "missing"});
}

bool is_index_heading(std::string_view heading) {
  return is_one_of(heading,
                   {"", "i", "id", "idx", "index", "row", "node", "dof", "no", "no.", "nr", "unnamed: 0"});
}

std::string_view without_brackets(std::string_view line) {
  while (trimmed(line).starts_with('[')) line = trimmed(line).substr(1);
  if (trimmed(line).ends_with("],") || trimmed(line).ends_with("];")) line = line.substr(0, line.rfind(']'));
  while (trimmed(line).ends_with(']')) line = line.substr(0, line.rfind(']'));
  return line;
}

}  // namespace sscd::detail
