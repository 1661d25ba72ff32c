#include "gnuplot.hpp"

#include <fmt/format.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>
#include <sscd/error.hpp>

#include <array>
#include <bit>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#ifndef __linux__
extern "C" char** environ;  // POSIX leaves it to the program to declare
#endif

namespace sscd::app {
namespace {

[[noreturn]] void fail_plot(std::string_view what, int error) {
  throw Error(fmt::format("cannot {}: {}", what, std::generic_category().message(error)));
}

// A nameless file. With these for its three streams, gnuplot and we never wait for each other.
class ScratchFile {
 public:
  explicit ScratchFile(const std::string& content = {}) : file_(std::tmpfile(), std::fclose) {
    if (!file_ || std::fwrite(content.data(), 1, content.size(), file_.get()) != content.size() ||
        std::fflush(file_.get()) != 0 || std::fseek(file_.get(), 0, SEEK_SET) != 0) {
      fail_plot("write a temporary file for gnuplot", errno);
    }
  }
  [[nodiscard]] int descriptor() const { return fileno(file_.get()); }
  [[nodiscard]] std::string content() const {
    std::string text;
    std::array<char, 65536> chunk{};
    while (true) {
      const auto count = pread(descriptor(), chunk.data(), chunk.size(), static_cast<off_t>(text.size()));
      if (count < 0) fail_plot("read gnuplot's output", errno);
      if (count == 0) return text;
      text.append(chunk.data(), count);
    }
  }

 private:
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> file_;
};

// The length of the printable UTF-8 character that starts the text, or 0 if there is none.
std::size_t printable_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  const auto length = static_cast<unsigned>(std::countl_one(first));
  if (length == 0) return first >= 0x20 && first != 0x7f ? 1 : 0;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  unsigned code = first & (0x7fU >> length);
  for (const unsigned char next : text.substr(1, length - 1)) {
    if (std::countl_one(next) != 1) return 0;
    code = code << 6U | (next & 0x3fU);
  }
  constexpr std::array<unsigned, 3> least{0xa0, 0x800, 0x10000};
  const bool reserved = (code >= 0xd800 && code < 0xe000) || (code & 0xfffeU) == 0xfffe || code > 0x10ffff;
  return code >= least[length - 2] && !reserved ? length : 0;
}

}  // namespace

// Every byte is an octal escape, which gnuplot decodes only after it has looked for backquotes and macros.
std::string gnuplot_literal(std::string_view text) {
  std::string literal = "\"";
  while (!text.empty()) {
    const std::size_t length = printable_length(text);
    for (const unsigned char byte : length > 0 ? text.substr(0, length) : "?")
      literal += fmt::format("\\{:03o}", byte);
    // gnuplot copies "&#x" into an SVG file as markup; a zero-width space keeps it text.
    if (text.starts_with("&#x")) literal += R"(\342\200\213)";
    text.remove_prefix(length > 0 ? length : 1);
  }
  return literal + "\"";
}

std::string run_gnuplot(const std::string& script) {
  const ScratchFile input(script);
  const ScratchFile output;
  const ScratchFile messages;
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, input.descriptor(), STDIN_FILENO);
  posix_spawn_file_actions_adddup2(&actions, output.descriptor(), STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, messages.descriptor(), STDERR_FILENO);
  std::string program = "gnuplot";
  std::string option = "--default-settings";
  const std::array<char*, 3> arguments{program.data(), option.data(), nullptr};
  pid_t child = 0;
  const int error = posix_spawnp(&child, program.c_str(), &actions, nullptr, arguments.data(), environ);
  posix_spawn_file_actions_destroy(&actions);
  if (error == ENOENT)
    throw Error("plots need gnuplot, which is not on the PATH; on Debian or Ubuntu, install gnuplot-nox");
  if (error != 0) fail_plot("start gnuplot", error);

  int status = 0;
  while (waitpid(child, &status, 0) < 0 && errno == EINTR) {
  }
  if (status != 0) {
    std::string message = messages.content();
    message.erase(message.find_last_not_of(" \n") + 1);
    throw Error("gnuplot failed: " +
                (message.empty() ? "no message" : message.substr(message.rfind('\n') + 1)));
  }
  return output.content();
}

}  // namespace sscd::app
