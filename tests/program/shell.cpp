#include "shell.hpp"

#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>
#include <nlohmann/json.hpp>
#include <sscd/gallery.hpp>
#include <sscd/io.hpp>

#include <algorithm>
#include <array>
#include <cmath>
#include <fstream>
#include <sstream>

#ifndef __linux__
extern "C" char** environ;  // POSIX leaves it to the program to declare
#endif

namespace sscd::test {

std::string Finished::json(const std::string& path) const {
  const auto value = nlohmann::json::parse(out).at(nlohmann::json::json_pointer('/' + path));
  return value.is_string() ? value.get<std::string>() : value.dump();
}

testing::AssertionResult ends(const Finished& finished, int code, const std::string& text) {
  if (finished.code == code) return contains(finished.err, text);
  return testing::AssertionFailure() << "exit code " << finished.code << '\n' << finished.out << finished.err;
}

testing::AssertionResult contains(const std::string& text, const std::string& part) {
  if (text.find(part) != std::string::npos) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "no \"" << part << "\" in:\n" << text.substr(0, 3000);
}

std::string file_text(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

std::vector<std::string> split(const std::string& text, char separator) {
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream, part, separator);) parts.push_back(part);
  return parts;
}

void ShellTest::SetUp() {
  std::string name = std::filesystem::temp_directory_path() / "sscd-test-XXXXXX";
  ASSERT_NE(mkdtemp(name.data()), nullptr);
  folder_ = name;
  std::filesystem::create_directory(folder_ / "work");
  put("A.mtx",
      "%%MatrixMarket matrix coordinate real symmetric\n3 3 5\n1 1 4\n2 1 -1\n2 2 4\n3 2 -1\n3 3 4\n");
  put("b.mtx", "%%MatrixMarket matrix array real general\n3 1\n2\n4\n10\n");
}

void ShellTest::TearDown() { std::filesystem::remove_all(folder_); }

pid_t ShellTest::start(const std::string& command) {
  std::filesystem::remove(folder_ / "err");
  std::string script = "PATH='" SSCD_PROGRAM_DIR "':$PATH; cd '" + path("").string() +
                       "'; exec </dev/null >../out 2>../err; set -o pipefail; " + command;
  std::string shell = "bash";
  std::string flag = "-c";
  const std::array<char*, 4> arguments{shell.data(), flag.data(), script.data(), nullptr};
  pid_t process = 0;
  if (posix_spawnp(&process, "bash", nullptr, nullptr, arguments.data(), environ) != 0)
    throw std::runtime_error("cannot start bash");
  return process;
}

void ShellTest::await(const std::string& text) {
  for (int i = 0; i < 3000 && !contains(file_text(folder_ / "err"), text); ++i) usleep(10'000);
  EXPECT_TRUE(contains(file_text(folder_ / "err"), text));
}

Finished ShellTest::finish(pid_t process) {
  int status = 0;
  waitpid(process, &status, 0);
  return {WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status), file_text(folder_ / "out"),
          file_text(folder_ / "err")};
}

void ShellTest::put(const std::string& name, const std::string& content) const {
  std::ofstream(path(name), std::ios::binary) << content;
}

void ShellTest::put_grid(const std::string& name, const std::vector<std::size_t>& sizes) const {
  write_matrix(path(name), gallery::grid(sizes));
}

std::vector<std::string> ShellTest::listing() const {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator(path("")))
    names.push_back(entry.path().filename());
  std::sort(names.begin(), names.end());
  return names;
}

testing::AssertionResult ShellTest::holds(const std::string& name,
                                          const std::vector<double>& expected) const {
  std::istringstream stream(text(name));
  std::string line;
  std::getline(stream, line);
  bool same = line == "%%MatrixMarket matrix array real general";
  while (std::getline(stream, line) && line.starts_with('%')) {
  }
  double value = 0;
  for (const double wanted : expected) same = same && stream >> value && std::abs(value - wanted) < 1e-6;
  if (same && !(stream >> value)) return testing::AssertionSuccess();
  return testing::AssertionFailure() << name << " holds:\n" << text(name);
}

double ShellTest::residual(const std::string& a, const std::string& b, const std::string& x) const {
  const Matrix matrix = read_matrix(path(a));
  const Dense rhs = read_dense(path(b), matrix.size());
  const Dense solution = read_dense(path(x), matrix.size());
  double top = 0;
  double bottom = 0;
  for (std::size_t i = 0; i < matrix.size(); ++i) {
    double r = rhs(i, 0);
    for (auto e = matrix.row_offsets()[i]; e < matrix.row_offsets()[i + 1]; ++e)
      r -= matrix.values()[e] * solution(matrix.columns()[e], 0);
    top += r * r;
    bottom += rhs(i, 0) * rhs(i, 0);
  }
  return std::sqrt(top / bottom);
}

}  // namespace sscd::test
