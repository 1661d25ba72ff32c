#include "io/lines.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "io/text.hpp"
#include "support/simd.hpp"

namespace sscd::detail {
namespace {

constexpr std::size_t later_block = std::size_t{512} << 10;  // heuristic: parsed while still in cache

/// Small, so that a small file costs little and wakes no threads.
std::size_t first_block(Source& source) {
  // Heuristic sizes.
  constexpr std::size_t tiny = 4096;
  constexpr std::size_t small = later_block / 8;
  const std::size_t size = source.peek(tiny).size();
  return size < tiny ? size + 1 : small;
}

std::size_t count_line_ends(std::string_view text) {
  return vectorised([text] {
    constexpr std::size_t stretch = 192;  // whole vectors, and few enough to count in a byte
    std::size_t count = 0;
    std::size_t i = 0;
    for (; i + stretch <= text.size(); i += stretch) {
      std::uint8_t here = 0;
      for (std::size_t j = 0; j < stretch; ++j) here += text[i + j] == '\n' ? 1 : 0;
      count += here;
    }
    for (; i < text.size(); ++i) count += text[i] == '\n' ? 1 : 0;
    return count;
  });
}

/// Replaces each CR that no LF follows by an LF. The last byte is left, since its successor is not yet known.
void convert_lone_returns(char* text, std::size_t size) {
  const std::size_t first = std::string_view(text, size).find('\r');
  if (first == std::string_view::npos) return;
  vectorised([=] {
    for (std::size_t i = first; i + 1 < size; ++i) {
      const bool lone = (static_cast<int>(text[i] == '\r') & static_cast<int>(text[i + 1] != '\n')) != 0;
      text[i] = lone ? '\n' : text[i];
    }
  });
}

}  // namespace

std::string_view Lines::fetch(Buffer<char>& storage) {
  std::size_t size = partial_.size();
  std::size_t end = 0;
  storage.assign(partial_.begin(), partial_.end());
  while (end == 0 && !ended_) {
    if (unexplained_ > allowance_) {
      fail_at(number_ + 1,
              fmt::format("{} MiB of text hold next to no values, or no end of line", allowance_ >> 20));
    }
    const std::size_t wanted = std::max(started_ ? later_block : first_block(source_), size / 2);
    storage.resize(size + wanted + 1);
    const std::size_t got = source_.read({storage.data() + size, wanted});
    unexplained_ += static_cast<std::int64_t>(got);
    size += got;
    ended_ = got < wanted;
    if (ended_ && size > 0 && storage[size - 1] != '\n') storage[size++] = '\n';
    convert_lone_returns(storage.data(), size);
    end = std::string_view(storage.data(), size).rfind('\n') + 1;
  }
  partial_.assign(storage.data() + end, size - end);
  std::string_view text(storage.data(), end);
  constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";
  while (!started_ && text.starts_with(byte_order_mark)) text.remove_prefix(byte_order_mark.size());
  started_ = true;
  return text;
}

std::optional<std::string_view> Lines::next() {
  if (unread_.empty()) unread_ = fetch(storage_);
  if (unread_.empty()) return std::nullopt;
  std::string_view line = unread_.substr(0, unread_.find('\n'));
  unread_.remove_prefix(line.size() + 1);
  if (line.ends_with('\r')) line.remove_suffix(1);
  ++number_;
  return line;
}

Lines::Block Lines::next_block(Buffer<char>& storage) {
  const Block block{unread_.empty() ? fetch(storage) : std::exchange(unread_, {}), number_ + 1};
  number_ += count_line_ends(block.text);
  return block;
}

void Lines::count_values(std::size_t count) {
  constexpr std::int64_t bytes_per_value = 256;  // heuristic: several times the longest usual line
  unexplained_ -= std::min(unexplained_.load(), bytes_per_value * static_cast<std::int64_t>(count));
}

void Lines::allow_line_of(std::size_t values) {
  constexpr std::int64_t bytes_per_field = 32;  // a double in full takes 24, besides its separator
  allowance_ += bytes_per_field * static_cast<std::int64_t>(values);
}

}  // namespace sscd::detail
