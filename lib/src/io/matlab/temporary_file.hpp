#pragma once

#include <unistd.h>
#include <sscd/error.hpp>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>
#include <system_error>

namespace sscd::detail {

/// A file in $TMPDIR or /tmp that lasts as long as this object, since libmatio works only on files with
/// names.
class TemporaryFile {
 public:
  TemporaryFile() {
    const char* const folder = std::getenv("TMPDIR");
    path_ = std::string(folder != nullptr && *folder != '\0' ? folder : "/tmp") + "/sscd-XXXXXX";
    const int descriptor = mkstemp(path_.data());
    if (descriptor < 0) fail();
    close(descriptor);
    stream_.open(path_, std::ios::binary);
  }
  TemporaryFile(const TemporaryFile&) = delete;
  TemporaryFile& operator=(const TemporaryFile&) = delete;
  ~TemporaryFile() { unlink(path_.c_str()); }

  void write(std::string_view bytes) {
    if (!stream_.write(bytes.data(), std::ssize(bytes))) fail();
  }

  /// The name, under which all that was written can be read.
  const std::string& flushed_path() {
    if (!stream_.flush()) fail();
    return path_;
  }

  [[noreturn]] void fail() const {
    throw Error("the temporary file " + path_ + " cannot be written: " +
                std::generic_category().message(errno) + "; set TMPDIR to a folder with room");
  }

 private:
  std::string path_;
  std::ofstream stream_;
};

}  // namespace sscd::detail
