#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace sscd::detail {

/// Where bytes go: a temporary file that takes the place of a regular one, or a pipe or device itself.
class Destination {
 public:
  /// Checks that writing would succeed. Nothing stays open or on disk until the first write.
  Destination(const std::filesystem::path& path, const std::vector<std::filesystem::path>& protected_files);
  Destination(const Destination&) = delete;
  Destination& operator=(const Destination&) = delete;
  ~Destination();

  [[nodiscard]] bool is_standard_output() const;
  void write(std::string_view bytes);
  void commit();

  [[noreturn]] void fail(std::string_view cause) const;

 private:
  [[noreturn]] void fail_with_errno() const;
  void follow_links();
  void open();
  void discard() noexcept;

  std::string name_;
  std::filesystem::path target_;
  std::filesystem::path temporary_;
  bool in_place_ = false;
  int standard_stream_ = -1;  ///< the descriptor, if the target is standard output or error
  int descriptor_ = -1;
};

}  // namespace sscd::detail
