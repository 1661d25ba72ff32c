#pragma once

#include <gtest/gtest.h>
#include <sscd/io.hpp>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

#include "common/checks.hpp"

namespace io_test {

using namespace sscd::test;
namespace fs = std::filesystem;

constexpr bool has_matio = SSCD_HAS_MATIO != 0;

/// A folder that lasts as long as a test.
class Scratch {
 public:
  Scratch() {
    std::string name = (fs::temp_directory_path() / "sscd-io-XXXXXX").string();
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    folder_ = name;
  }
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { fs::remove_all(folder_); }

  fs::path operator/(const std::string& name) const { return folder_ / name; }
  [[nodiscard]] fs::path with(const std::string& name, std::string_view bytes) const {
    std::ofstream(folder_ / name, std::ios::binary) << bytes;
    return folder_ / name;
  }
  [[nodiscard]] std::ptrdiff_t file_count() const {
    return std::distance(fs::directory_iterator(folder_), {});
  }

 private:
  fs::path folder_;
};

inline std::string contents(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

}  // namespace io_test
