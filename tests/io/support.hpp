#pragma once

#include <gtest/gtest.h>
#include <sscd/io.hpp>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <string>
#include <vector>

namespace io_test {

namespace fs = std::filesystem;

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

/// Every entry, row after row.
inline std::vector<double> every_entry(const sscd::Matrix& a) {
  std::vector<double> dense(a.size() * a.size());
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e)
      dense[i * a.size() + a.columns()[e]] = a.values()[e];
  }
  return dense;
}

/// "not-spd: MESSAGE", "error: MESSAGE" or "accepted".
template <class Action>
std::string outcome(const Action& action) {
  try {
    action();
  } catch (const sscd::NotSpdError& error) {
    return std::string("not-spd: ") + error.what();
  } catch (const sscd::Error& error) {
    return std::string("error: ") + error.what();
  }
  return "accepted";
}

inline testing::AssertionResult says(const std::string& text, std::string_view words) {
  if (text.find(words) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "[" << text << "] lacks [" << words << "]";
}

}  // namespace io_test
