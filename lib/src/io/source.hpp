#pragma once

// Streams of bytes that are read once, from front to back, so that a pipe is as good as a file.

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>

namespace sscd::detail {

class Source {
 public:
  Source() = default;
  Source(const Source&) = delete;
  Source& operator=(const Source&) = delete;
  virtual ~Source() = default;

  /// Fills `bytes`, except at the end of the stream; returns how many it got.
  std::size_t read(std::span<char> bytes);
  /// The next `count` bytes, or all that remain, without consuming them.
  std::string_view peek(std::size_t count);
  /// Reads on to the end, where checksums are verified. Throws Error if far more than padding is left.
  void finish();
  /// Leaves the stream to a reader that opens files by name, if it is a regular file and has one. Else the
  /// name is empty, and nothing changes.
  std::filesystem::path hand_over();

 private:
  /// Produces at least one byte, or none at the end.
  virtual std::size_t produce(std::span<char> bytes) = 0;
  [[nodiscard]] virtual std::filesystem::path regular_file() const { return {}; }
  std::size_t produce_all(std::span<char> bytes);

  std::string ahead_;
  bool ended_ = false;
};

/// Gives the rest of a stream to take(), in pieces.
void for_pieces(Source& source, const std::function<void(std::string_view)>& take);

/// A file, pipe or device; "-" is standard input.
std::unique_ptr<Source> file_source(const std::filesystem::path& path);

// These borrow their argument.

std::unique_ptr<Source> memory_source(std::string_view bytes);
/// The content of one or more gzip members, with their checksums verified.
std::unique_ptr<Source> gzip_source(Source& compressed);
/// The same for zlib's format.
std::unique_ptr<Source> zlib_source(Source& compressed);
/// The next `count` bytes of `whole`. It throws Error if there are fewer.
std::unique_ptr<Source> part_source(Source& whole, std::uint64_t count);
/// UTF-16 or UTF-32 text as UTF-8; null if `text` is in neither.
std::unique_ptr<Source> wide_text_source(Source& text);

}  // namespace sscd::detail
