#include "io/source.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <array>
#include <cerrno>
#include <system_error>

#include "io/binary_array.hpp"

namespace sscd::detail {
namespace {

class FileSource final : public Source {
 public:
  explicit FileSource(const std::filesystem::path& path)
      : path_(path),
        owned_(path != "-"),
        descriptor_(owned_ ? open(path.c_str(), O_RDONLY | O_CLOEXEC) : STDIN_FILENO) {
    if (descriptor_ < 0) throw Error("cannot open it: " + std::generic_category().message(errno));
  }
  FileSource(const FileSource&) = delete;
  FileSource& operator=(const FileSource&) = delete;
  ~FileSource() override {
    if (owned_) close(descriptor_);
  }

 private:
  std::size_t produce(std::span<char> bytes) override {
    for (;;) {
      const ssize_t count = ::read(descriptor_, bytes.data(), bytes.size());
      if (count >= 0) return static_cast<std::size_t>(count);
      if (errno == EAGAIN) {
        pollfd readable{descriptor_, POLLIN, 0};
        poll(&readable, 1, -1);
      } else if (errno != EINTR) {
        throw Error("cannot read it: " + std::generic_category().message(errno));
      }
    }
  }

  [[nodiscard]] std::filesystem::path regular_file() const override {
    std::error_code error;
    const std::filesystem::path real = std::filesystem::canonical(path_, error);
    return owned_ && std::filesystem::is_regular_file(real, error) ? real : std::filesystem::path();
  }

  std::filesystem::path path_;
  bool owned_;
  int descriptor_;
};

class MemorySource final : public Source {
 public:
  explicit MemorySource(std::string_view bytes) : rest_(bytes) {}

 private:
  std::size_t produce(std::span<char> bytes) override {
    const std::size_t count = rest_.copy(bytes.data(), bytes.size());
    rest_.remove_prefix(count);
    return count;
  }

  std::string_view rest_;
};

class PartSource final : public Source {
 public:
  PartSource(Source& whole, std::uint64_t count) : whole_(whole), left_(count) {}

 private:
  std::size_t produce(std::span<char> bytes) override {
    const std::size_t count = std::min<std::uint64_t>(bytes.size(), left_);
    if (whole_.read(bytes.first(count)) < count) throw Error("the file is cut short; get it again");
    left_ -= count;
    return count;
  }

  Source& whole_;
  std::uint64_t left_;
};

class WideTextSource final : public Source {
 public:
  WideTextSource(Source& text, std::size_t width, bool big_endian)
      : text_(text), width_(width), big_endian_(big_endian) {}

 private:
  std::size_t produce(std::span<char> bytes) override {
    if (decoded_.empty()) decode_more();
    const std::size_t count = decoded_.copy(bytes.data(), bytes.size());
    decoded_.erase(0, count);
    return count;
  }

  void decode_more() {
    constexpr std::size_t piece = 4096;  // any moderate multiple of 4, so that no code unit is cut
    std::array<char, piece> units;
    const std::size_t size = text_.read(units);
    if (size % width_ != 0) throw Error("its UTF-16 or UTF-32 text ends in the middle of a character");
    for (std::size_t unit = 0; unit < size; unit += width_)
      append(static_cast<char32_t>(unsigned_from({&units[unit], width_}, big_endian_)));
  }

  void append(char32_t code) {
    const auto put = [&](char32_t byte) { decoded_ += static_cast<char>(byte); };
    if (code < 0x80) {
      put(code);
    } else if (code < 0x800) {
      put(0xC0U | code >> 6U);
      put(0x80U | (code & 0x3FU));
    } else if (code < 0xD800 || (code >= 0xE000 && code < 0x10000)) {
      put(0xE0U | code >> 12U);
      put(0x80U | (code >> 6U & 0x3FU));
      put(0x80U | (code & 0x3FU));
    } else {
      put('?');  // such characters have a place only in comments and titles
    }
  }

  Source& text_;
  std::size_t width_;
  bool big_endian_;
  std::string decoded_;
};

/// Whether the bytes at even (0) or odd (1) places are ASCII and the rest zero: UTF-16 without its mark.
bool alternates_with_zeros(std::string_view head, std::size_t parity) {
  for (std::size_t i = 0; i < head.size(); ++i) {
    if (i % 2 == parity ? head[i] < '\t' || head[i] > '~' : head[i] != 0) return false;
  }
  return head.size() >= 4;
}

}  // namespace

std::size_t Source::produce_all(std::span<char> bytes) {
  std::size_t count = 0;
  while (count < bytes.size() && !ended_) {
    const std::size_t more = produce(bytes.subspan(count));
    ended_ = more == 0;
    count += more;
  }
  return count;
}

std::size_t Source::read(std::span<char> bytes) {
  const std::size_t count = ahead_.copy(bytes.data(), bytes.size());
  ahead_.erase(0, count);
  return count + produce_all(bytes.subspan(count));
}

std::string_view Source::peek(std::size_t count) {
  if (const std::size_t held = ahead_.size(); held < count) {
    ahead_.resize(count);
    ahead_.resize(held + produce_all(std::span(ahead_).subspan(held)));
  }
  return std::string_view{ahead_}.substr(0, count);
}

void Source::finish() {
  // Heuristic: 256 MiB in all is far more than any padding, and bounds the time spent on unpacking it.
  constexpr std::size_t piece = 16384;
  constexpr int most_pieces = 16384;
  std::array<char, piece> ignored;
  for (int pieces = 0; read(ignored) > 0; ++pieces) {
    if (pieces == most_pieces) throw Error("more than 256 MiB follow the end of its data");
  }
}

std::filesystem::path Source::hand_over() {
  std::filesystem::path file = regular_file();
  if (!file.empty()) {
    ahead_.clear();
    ended_ = true;
  }
  return file;
}

void for_pieces(Source& source, const std::function<void(std::string_view)>& take) {
  std::array<char, 65536> piece;  // heuristic: worth a system call, and it stays in cache
  while (const std::size_t count = source.read(piece)) take({piece.data(), count});
}

std::unique_ptr<Source> file_source(const std::filesystem::path& path) {
  return std::make_unique<FileSource>(path);
}

std::unique_ptr<Source> memory_source(std::string_view bytes) {
  return std::make_unique<MemorySource>(bytes);
}

std::unique_ptr<Source> part_source(Source& whole, std::uint64_t count) {
  return std::make_unique<PartSource>(whole, count);
}

std::unique_ptr<Source> wide_text_source(Source& text) {
  using std::string_view_literals::operator""sv;
  constexpr std::size_t sample = 16;  // heuristic: eight characters tell UTF-16 without its byte-order mark
  const std::string_view head = text.peek(sample);
  if (head.starts_with("\xFF\xFE\0\0"sv)) return std::make_unique<WideTextSource>(text, 4, false);
  if (head.starts_with("\0\0\xFE\xFF"sv)) return std::make_unique<WideTextSource>(text, 4, true);
  const bool big_endian = head.starts_with("\xFE\xFF") || alternates_with_zeros(head, 1);
  if (big_endian || head.starts_with("\xFF\xFE") || alternates_with_zeros(head, 0)) {
    return std::make_unique<WideTextSource>(text, 2, big_endian);
  }
  return nullptr;
}

}  // namespace sscd::detail
