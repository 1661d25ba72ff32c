#include "io/market_header.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/formats.hpp"
#include "io/number.hpp"
#include "io/text.hpp"

namespace sscd::detail {
namespace {

/// The words after "%%MatrixMarket", in lower case; nothing if the line is no banner.
std::optional<std::vector<std::string>> banner_words(std::string_view line) {
  std::string text = lower_case(line);
  // Quotes, separators, byte-order marks and no-break spaces all count as blanks.
  std::replace_if(
      text.begin(), text.end(), [](char c) { return c < ' ' || c > '~' || c == '"' || c == ',' || c == ';'; },
      ' ');
  constexpr std::string_view keyword = "matrixmarket";
  const std::size_t start = text.find_first_not_of("% ");
  if (start == std::string::npos || text.compare(start, keyword.size(), keyword) != 0) return std::nullopt;
  std::vector<std::string_view> words;
  split_fields(std::string_view{text}.substr(start + keyword.size()), ' ', words);
  return std::vector<std::string>(words.begin(), words.end());
}

void read_banner(Lines& lines, const Request& request, MarketHeader& header) {
  std::optional<std::vector<std::string>> words;
  while (!words) {
    const auto line = lines.next();
    if (line) words = banner_words(*line);
    if (!line || (!words && !is_remark(*line)))
      fail_at(lines.number(), "this comes before the %%MatrixMarket line; remove it");
  }
  bool array = false;
  bool general = false;
  for (std::size_t i = 0; i < words->size(); ++i) {
    const std::string& word = (*words)[i];
    if (i >= 4 && (general || header.symmetric)) break;  // a remark after a whole banner
    if (word == "complex") refuse_complex();
    if (word == "pattern") refuse_pattern();
    if (word == "skew-symmetric") refuse_skew(request);
    if (word == "coordinate") {
      header.coordinate = true;
    } else if (word == "array") {
      array = true;
    } else if (word == "vector") {
      header.vector = true;
    } else if (word == "integer" || word == "unsigned-integer") {
      header.integer = true;
    } else if (word == "symmetric" || word == "hermitian") {
      header.symmetric = true;
    } else if (word == "general") {
      general = true;
    } else if (word != "matrix" && word != "real" && word != "double") {
      fail_at(lines.number(), excerpt(word) +
                                  " has no meaning in a banner such as \"%%MatrixMarket matrix "
                                  "coordinate real symmetric\"");
    }
  }
  if (array == header.coordinate || (general && header.symmetric)) {
    fail_at(lines.number(),
            "the banner must say either coordinate or array, and either general or symmetric");
  }
}

void read_size(Lines& lines, MarketHeader& header) {
  std::vector<std::string_view> fields;
  std::optional<std::string_view> line;
  while (fields.empty()) {
    line = lines.next();
    if (!line) fail_at(lines.number(), "the file ends before the line that gives the size");
    header.commas = line->substr(0, line->find('%')).find(',') != std::string_view::npos;
    header.split(*line, fields);
  }
  header.size_line = lines.number();

  std::vector<std::uint64_t> numbers;
  for (const std::string_view field : fields) {
    if (const auto number = parse_count(field)) numbers.push_back(*number);
  }
  const std::size_t expected = header.coordinate ? 3 : 2;
  const bool whole = numbers.size() == fields.size();
  header.vector = (header.vector || !header.coordinate) && numbers.size() == expected - 1;
  if (whole && header.vector) numbers.insert(numbers.begin() + 1, 1);
  if (!whole || numbers.size() != expected) {
    fail_at(header.size_line, fmt::format("{} should be the size, as whole numbers: ROWS COLUMNS{}",
                                          excerpt(*line), header.coordinate ? " ENTRIES" : ""));
  }
  header.rows = numbers[0];
  header.columns = numbers[1];
  if (header.coordinate) {
    header.count = numbers[2];
  } else {
    header.count = header.symmetric ? header.rows * (header.rows + 1) / 2 : header.rows * header.columns;
  }
  if (header.symmetric && header.rows != header.columns) {
    fail_at(header.size_line,
            fmt::format("a {} x {} matrix is not square, so it cannot be symmetric; label it general",
                        header.rows, header.columns));
  }
}

}  // namespace

void MarketHeader::split(std::string_view line, std::vector<std::string_view>& fields) const {
  if (is_remark(line)) line = {};
  line = trimmed(line.substr(0, line.find('%')));
  const auto has = [&](std::string_view text) { return line.find(text) != std::string_view::npos; };
  const bool only_commas = coordinate && line.find(',') != line.rfind(',') && !has(" ") && !has("\t");
  const bool by_commas = has(",") && (commas || only_commas || has(", ") || line.ends_with(','));
  split_fields(line, has(";") ? ';' : by_commas ? ',' : ' ', fields);
}

bool is_matrix_market(std::string_view head) {
  for (std::size_t begin = 0, end = 0; begin < head.size(); begin = end + 1) {
    end = std::min(head.find_first_of("\r\n", begin), head.size());
    if (banner_words(head.substr(begin, end - begin))) return true;
  }
  return false;
}

MarketHeader read_market_header(Lines& lines, const Request& request) {
  MarketHeader header;
  read_banner(lines, request, header);
  read_size(lines, header);
  return header;
}

}  // namespace sscd::detail
