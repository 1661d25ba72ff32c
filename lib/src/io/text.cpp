#include "io/text.hpp"

#include <fmt/format.h>
#include <sscd/error.hpp>

namespace sscd::detail {

std::string_view trimmed(std::string_view text) {
  while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
  while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

bool is_remark(std::string_view line) {
  line = trimmed(line);
  if (line.starts_with("\"%")) return true;  // a spreadsheet quotes a comment that has a comma
  for (const std::string_view failed_cell :
       {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}) {
    if (line.starts_with(failed_cell)) return false;
  }
  return line.empty() || line.front() == '%' || line.front() == '#' || line.starts_with("```");
}

void split_fields(std::string_view line, char separator, std::vector<std::string_view>& fields) {
  fields.clear();
  for (std::size_t begin = 0, end = 0; begin < line.size(); begin = end + 1) {
    bool in_quotes = false;
    for (end = begin; end < line.size(); ++end) {
      if (line[end] == '"') in_quotes = !in_quotes;
      if (!in_quotes && (separator == ' ' ? is_blank(line[end]) : line[end] == separator)) break;
    }
    if (separator == ' ' && end == begin) continue;
    std::string_view field = trimmed(line.substr(begin, end - begin));
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"') {
      field = trimmed(field.substr(1, field.size() - 2));
    }
    fields.push_back(field);
  }
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
}

std::string printable(std::string_view text) {
  std::string result;
  for (const char c : text) {
    if (c >= ' ' && c <= '~') {
      result += c;
    } else {
      result += c == '\t' ? " " : fmt::format("\\x{:02X}", static_cast<unsigned char>(c));
    }
  }
  return result;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;  // heuristic: enough to recognise a line by
  text = trimmed(text);
  return fmt::format("\"{}{}\"", printable(text.substr(0, longest)), text.size() > longest ? "..." : "");
}

void fail_at(std::size_t line, std::string_view cause) {
  throw Error(fmt::format("line {}: {}", line, cause));
}

}  // namespace sscd::detail
