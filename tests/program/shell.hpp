#pragma once

// Runs the built program as a user would: from a shell, in an empty folder.

#include <gtest/gtest.h>
#include <sys/types.h>

#include <filesystem>
#include <string>
#include <vector>

namespace sscd::test {

struct Finished {
  /// The value at a path such as "seconds/read" in the JSON on stdout: a string itself, or else its JSON
  /// text. Throws if stdout is anything but one JSON value, or has no such path.
  [[nodiscard]] std::string json(const std::string& path) const;
  [[nodiscard]] double number(const std::string& path) const { return std::stod(json(path)); }

  int code = -1;  ///< the exit code, or minus the number of the signal that killed it
  std::string out;
  std::string err;
};

/// Whether it exited with this code, and has this text on stderr.
testing::AssertionResult ends(const Finished& finished, int code, const std::string& text = "");
testing::AssertionResult contains(const std::string& text, const std::string& part);

std::string file_text(const std::filesystem::path& path);
std::vector<std::string> split(const std::string& text, char separator);

/// The folder starts with A.mtx and b.mtx, whose solution is (1, 2, 3).
class ShellTest : public testing::Test {
 protected:
  void SetUp() override;
  void TearDown() override;

  Finished run(const std::string& command) { return finish(start(command)); }
  pid_t start(const std::string& command);
  /// Returns once the running command has written this to stderr.
  void await(const std::string& text);
  Finished finish(pid_t process);

  [[nodiscard]] std::filesystem::path path(const std::string& name) const { return folder_ / "work" / name; }
  [[nodiscard]] std::string text(const std::string& name) const { return file_text(path(name)); }
  void put(const std::string& name, const std::string& content) const;
  /// Writes the Laplacian of a grid.
  void put_grid(const std::string& name, const std::vector<std::size_t>& sizes) const;
  /// The names in the folder, sorted.
  [[nodiscard]] std::vector<std::string> listing() const;

  /// Whether the Matrix Market array in the file has these values.
  [[nodiscard]] testing::AssertionResult holds(const std::string& name,
                                               const std::vector<double>& expected) const;
  /// ‖b − Ax‖/‖b‖, recomputed from the files.
  [[nodiscard]] double residual(const std::string& a, const std::string& b, const std::string& x) const;

 private:
  std::filesystem::path folder_;
};

}  // namespace sscd::test
