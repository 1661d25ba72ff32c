#include "io/fortran.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "io/text.hpp"

namespace sscd::detail {
namespace {

bool is_exponent_letter(char c) { return c == 'E' || c == 'e' || c == 'D' || c == 'd'; }

/// Consumes a small whole number, if `text` begins with one.
std::optional<int> take_integer(std::string_view& text) {
  std::int16_t value = 0;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc()) return std::nullopt;
  text.remove_prefix(static_cast<std::size_t>(end - text.data()));
  return value;
}

/// One repeated field, in lower case and without blanks, such as
/// (16i5), (1p,4e20.12), (1p3d25.16e3) or (4(1x,es19.12)).
std::optional<FortranFormat> parse_fortran_format(std::string_view text) {
  // Heuristic: far more fields than a line has, and few enough that nested repeats cannot overflow.
  constexpr std::size_t most_per_line = 1000;
  FortranFormat format;
  while (!text.empty()) {
    const std::optional<int> number = take_integer(text);
    if (text.empty()) break;
    const char letter = text.front();
    text.remove_prefix(1);
    if (letter == 'p') {
      format.scale = number.value_or(0);
      continue;
    }
    const int repeat = number.value_or(1);
    if (repeat < 1 || format.per_line > most_per_line) break;
    if (letter == 'x') {
      format.width += static_cast<std::size_t>(repeat);
      continue;
    }
    format.per_line *= static_cast<std::size_t>(repeat);
    if (letter == '(' || letter == ',') continue;
    if (std::string_view("iedfg").find(letter) == std::string_view::npos) break;

    if (text.starts_with('s') || text.starts_with('n')) text.remove_prefix(1);
    const int width = take_integer(text).value_or(-1);
    if (width < 0 || text.find_first_not_of("0123456789.e),x") != std::string_view::npos) break;
    format.width += static_cast<std::size_t>(width);
    if (letter != 'i' && text.starts_with('.')) {
      text.remove_prefix(1);
      format.decimals = static_cast<std::size_t>(std::max(take_integer(text).value_or(0), 0));
    }
    return format;
  }
  return std::nullopt;
}

}  // namespace

std::vector<FortranFormat> parse_fortran_formats(std::string_view text, std::size_t count, std::size_t line) {
  std::vector<FortranFormat> formats;
  std::string group;
  std::ptrdiff_t depth = 0;
  for (const char c : lower_case(text)) {
    if (!is_blank(c)) group += c;
    depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    if (c != ')' || depth != 0) continue;
    const auto format = parse_fortran_format(std::exchange(group, {}));
    if (!format) break;
    formats.push_back(*format);
    if (formats.size() == count) return formats;
  }
  fail_at(line,
          fmt::format("{} should be {} Fortran formats such as (16I5) or (4E20.12)", excerpt(text), count));
}

// Fields may touch, so their widths count. But some writers, SciPy among them, do not keep to the widths
// that they declare, so blanks decide where they yield the right number of fields.
void FortranFields::cut_line() {
  const auto text = lines_.next();
  const auto cut_short = [&] {
    fail_at(line(), fmt::format("it ends after {} of the {} {}; the file is cut short, or its header wrong",
                                cut_, count_, what_));
  };
  if (!text) cut_short();
  const std::size_t expected = std::min<std::uint64_t>(format_.per_line, count_ - cut_);
  split_fields(*text, ' ', fields_);
  const auto lacks_exponent = [](std::string_view word) {
    return !word.empty() && is_exponent_letter(word.back());
  };
  if (fields_.size() != expected || std::any_of(fields_.begin(), fields_.end(), lacks_exponent)) {
    if (text->size() <= (expected - 1) * format_.width) cut_short();
    fields_.clear();
    for (std::size_t i = 0; i < expected; ++i)
      fields_.push_back(trimmed(text->substr(i * format_.width, format_.width)));
    // Columns 73 to 80 of a card may hold its number.
    const std::size_t end = expected * format_.width;
    if (end < 72 && end < text->size() && !is_blank((*text)[end])) {
      fail_at(line(), fmt::format("the {} do not keep to the format in the header", what_));
    }
  }
  lines_.count_values(expected);
  cut_ += expected;
  used_ = 0;
}

std::string_view FortranFields::next() {
  if (used_ == fields_.size()) cut_line();
  return fields_[used_++];
}

std::uint64_t FortranFields::next_count() {
  const std::string_view field = next();
  const auto count = parse_count(field);
  if (!count) fail_at(line(), fmt::format("{}, among the {}, is not a whole number", excerpt(field), what_));
  return *count;
}

double FortranFields::next_real(NumberReader& numbers) {
  std::string_view field = next();
  std::string mended;
  const std::size_t blank = field.find(' ');
  if (blank != std::string_view::npos && is_exponent_letter(field[blank - 1])) {
    mended = field;  // 1.0E 03
    mended[blank] = '+';
    field = mended;
  } else if (format_.scale != 0 && !field.empty() &&
             field.find_first_of("EeDdQq+-", 1) == std::string_view::npos) {
    mended = fmt::format("{}e{}", field, -format_.scale);
    field = mended;
  }
  const double value = numbers.read(field, line());
  if (value != 0 && format_.decimals > 0 && field.find('.') == std::string_view::npos) {
    fail_at(line(),
            fmt::format("{} has no decimal point, so Fortran would take its last {} digits for decimals; "
                        "write the point",
                        excerpt(field), format_.decimals));
  }
  return value;
}

}  // namespace sscd::detail
