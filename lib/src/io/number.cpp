#include "io/number.hpp"

#include <fast_float/fast_float.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "io/text.hpp"

namespace sscd::detail {
namespace {

std::optional<double> parse_c_real(std::string_view token) {
  double value = 0;
  const auto [end, error] = fast_float::from_chars(token.data(), token.data() + token.size(), value);
  // Out of range, the value is 0 or infinite, as the caller expects.
  if (error == std::errc::invalid_argument || end != token.data() + token.size()) return std::nullopt;
  return value;
}

bool all_digits(std::string_view text) { return std::all_of(text.begin(), text.end(), is_digit); }

bool has_nonzero_mantissa(std::string_view token) {
  const std::string_view digits = token.substr(std::min(token.find_first_of("0123456789"), token.size()));
  const std::size_t other = digits.find_first_not_of("0.,");
  return other != std::string_view::npos && is_digit(digits[other]);
}

}  // namespace

std::optional<double> parse_real(std::string_view token) {
  if (const auto plain = parse_c_real(token)) return plain;

  constexpr std::size_t longest_token = 128;  // heuristic: several times the digits that a double has
  std::array<char, longest_token> text;       // the token in the notation of C
  std::size_t size = 0;
  if (token.size() + 2 > text.size()) return std::nullopt;
  constexpr std::string_view typographic_minus = "\xE2\x88\x92";
  if (token.starts_with(typographic_minus)) {
    token.remove_prefix(typographic_minus.size());
    text[size++] = '-';
  } else if (token.starts_with('+') && !token.starts_with("+-")) {
    token.remove_prefix(1);
  }
  for (std::size_t i = 0; i < token.size(); ++i) {
    const char c = token[i];
    // Fortran drops the letter before an exponent of three digits: 0.1-100.
    if ((c == '+' || c == '-') && i > 0 && is_digit(token[i - 1]) && i + 4 == token.size() &&
        token.find('.') < i) {
      text[size++] = 'e';
    }
    const bool fortran_exponent = c == 'D' || c == 'd' || c == 'Q' || c == 'q';
    text[size++] = fortran_exponent ? 'e' : c == ',' ? '.' : c;
  }
  return parse_c_real({text.data(), size});
}

std::optional<std::uint64_t> parse_count(std::string_view token) {
  const auto value = parse_real(token);
  if (!value || !(*value >= 0) || *value != std::floor(*value)) return std::nullopt;
  if (token.size() > 4 && token[token.size() - 4] == ',') return std::nullopt;  // 1,000 is not 1
  return static_cast<std::uint64_t>(std::min(*value, 0x1p62));
}

double NumberReader::read(std::string_view token, std::size_t line) {
  const auto value = parse_real(token);
  if (token.empty()) fail_at(line, "a value is missing; write 0 if that is meant");
  if (!value) {
    fail_at(line, excerpt(token) +
                      " is not a number; write it like -1234.5 or 1.2e-3, without units or "
                      "separators of thousands");
  }
  if (!std::isfinite(*value)) {
    const bool overflow = is_digit(token.back());
    fail_at(line, excerpt(token) + (overflow ? " is too large for a double; scale the system down"
                                             : " is not a finite number; mend what computed it"));
  }
  if (*value == 0 && first_underflow_ == 0 && has_nonzero_mantissa(token)) first_underflow_ = line;
  if (!point_.certain) observe(token, '.', point_, line);
  if (!comma_.certain) observe(token, ',', comma_, line);
  return *value;
}

void NumberReader::observe(std::string_view token, char symbol, Mark& mark, std::size_t line) {
  const std::size_t place = token.find(symbol);
  if (place == std::string_view::npos) return;
  if (!mark.seen) mark = {true, false, std::string(token), line};
  const std::size_t lead = std::min(token.find_first_of("0123456789"), place);
  const bool like_thousands = place - lead >= 1 && place - lead <= 3 && token[lead] != '0' &&
                              token.size() == place + 4 && all_digits(token.substr(place + 1));
  mark.certain = !like_thousands;
}

void NumberReader::merge(const NumberReader& later) {
  for (auto [mine, theirs] : {std::pair{&point_, &later.point_}, std::pair{&comma_, &later.comma_}}) {
    if (!mine->seen) *mine = *theirs;
    mine->certain |= theirs->certain;
  }
  if (first_underflow_ == 0) first_underflow_ = later.first_underflow_;
}

void NumberReader::finish(bool semicolons, std::vector<std::string>& notes) const {
  if (comma_.seen && point_.seen) {
    fail_at(comma_.line, fmt::format("{} has a comma but {} has a point; use one decimal mark, and no "
                                     "separators of thousands",
                                     excerpt(comma_.first), excerpt(point_.first)));
  }
  if (const Mark& mark = semicolons ? point_ : comma_; mark.seen && !mark.certain) {
    fail_at(mark.line, fmt::format("the {} in {} may mark decimals or thousands; remove it if thousands, or "
                                   "else write one more digit",
                                   semicolons ? "point" : "comma", excerpt(mark.first)));
  }
  if (comma_.seen) {
    notes.push_back(fmt::format("commas were read as decimal marks, as in {} on line {}",
                                excerpt(comma_.first), comma_.line));
  }
  if (first_underflow_ != 0) {
    notes.push_back(
        fmt::format("values too small for a double were read as 0, the first on line {}", first_underflow_));
  }
}

}  // namespace sscd::detail
