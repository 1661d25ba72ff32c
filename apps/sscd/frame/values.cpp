// Turns the words of a command line into values, strictly, and suggests what a mistyped word meant.

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "frame/command_line.hpp"

namespace sscd::app {
namespace {

/// The fewest insertions, deletions, replacements and swaps of neighbours that turn a into b, ignoring case.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto same = [&](std::size_t i, std::size_t j) {
    return std::tolower(static_cast<unsigned char>(a[i])) == std::tolower(static_cast<unsigned char>(b[j]));
  };
  std::vector<std::vector<std::size_t>> d(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  for (std::size_t i = 0; i <= a.size(); ++i) {
    for (std::size_t j = 0; j <= b.size(); ++j) {
      if (i == 0 || j == 0) {
        d[i][j] = i + j;
        continue;
      }
      d[i][j] = std::min({d[i - 1][j] + 1, d[i][j - 1] + 1, d[i - 1][j - 1] + (same(i - 1, j - 1) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i - 1, j - 2) && same(i - 2, j - 1)) {
        d[i][j] = std::min(d[i][j], d[i - 2][j - 2] + 1);
      }
    }
  }
  return d.back().back();
}

std::string_view without_dashes(std::string_view word) {
  return word.substr(std::min(word.find_first_not_of('-'), word.size()));
}

// Before version 20, libc++ has no from_chars for doubles. The program runs in the C locale, so strtod
// serves.
bool read_entirely(std::string_view text, double& value) {
  if (text.empty() || text.find_first_not_of("0123456789+-.eE") != std::string_view::npos) return false;
  const std::string terminated(text);
  char* end = nullptr;
  errno = 0;
  value = std::strtod(terminated.c_str(), &end);
  return *end == '\0' && (errno == 0 || std::fpclassify(value) == FP_SUBNORMAL);
}

bool read_entirely(std::string_view text, std::uint64_t& value) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc{} && end == text.data() + text.size();
}

[[noreturn]] void refuse_value(const Parameter& parameter, std::string_view text, std::string_view wanted) {
  throw UsageError(fmt::format("{} must be {}, not '{}'.", parameter.label(), wanted, text));
}

void check_bounds(const Parameter& parameter, std::string_view text, double value) {
  if (parameter.is_positive && value <= 0) refuse_value(parameter, text, "positive");
  if (value < parameter.minimum) refuse_value(parameter, text, fmt::format("at least {}", parameter.minimum));
  if (value > parameter.maximum) refuse_value(parameter, text, fmt::format("at most {}", parameter.maximum));
}

}  // namespace

std::string suggestion(std::string_view word, std::span<const std::string> names) {
  word = without_dashes(word);
  const std::string* best = nullptr;
  std::size_t least = word.size() / 3 + 2;
  for (const std::string& candidate : names) {
    const std::string_view bare = without_dashes(candidate);
    const std::size_t shorter = std::min(bare.size(), word.size());
    const bool abbreviated = shorter >= 3 && (bare.starts_with(word) || word.starts_with(bare));
    const std::size_t distance = std::min(edit_distance(word, bare), abbreviated ? std::size_t{2} : least);
    if (distance < least && distance < shorter) {
      least = distance;
      best = &candidate;
    }
  }
  return best == nullptr ? "" : fmt::format(" Did you mean '{}'?", *best);
}

std::string Parameter::label() const {
  if (kind == Kind::argument) return name;
  return (name.size() == 1 ? "-" : "--") + name;
}

double Parameter::to_real(std::string_view text) const {
  double value = 0;
  if (!read_entirely(text, value) || !std::isfinite(value)) refuse_value(*this, text, "a finite number");
  check_bounds(*this, text, value);
  return value;
}

std::uint64_t Parameter::to_whole(std::string_view text, std::uint64_t largest) const {
  std::uint64_t value = 0;
  if (!read_entirely(text, value)) {
    double real = 0;
    if (!read_entirely(text, real) || real != std::floor(real)) refuse_value(*this, text, "a whole number");
    check_bounds(*this, text, real);
    if (real < 0) refuse_value(*this, text, "at least 0");
    if (real >= 0x1p64) refuse_value(*this, text, fmt::format("at most {}", largest));
    value = static_cast<std::uint64_t>(real);
  }
  check_bounds(*this, text, static_cast<double>(value));
  if (value > largest) refuse_value(*this, text, fmt::format("at most {}", largest));
  return value;
}

std::size_t Parameter::to_choice(std::string_view text) const {
  const auto found = std::find(choices.begin(), choices.end(), text);
  if (found != choices.end()) return static_cast<std::size_t>(found - choices.begin());
  std::string all;
  for (const std::string& word : choices) all += (all.empty() ? "" : ", ") + word;
  throw UsageError(
      fmt::format("unknown {} '{}'.{} The choices are: {}.", name, text, suggestion(text, choices), all));
}

void read_value(const Parameter& parameter, std::string_view text, std::string& target) {
  if (text.empty()) throw UsageError(fmt::format("{} is empty.", parameter.label()));
  target = parameter.choices.empty() ? text : parameter.choices[parameter.to_choice(text)];
}

void read_value(const Parameter& parameter, std::string_view text, double& target) {
  target = parameter.to_real(text);
}

}  // namespace sscd::app
