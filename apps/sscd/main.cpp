// Finds the subcommand, runs it, and turns whatever goes wrong into a message and an exit code.

#include <fmt/format.h>

#include <algorithm>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <new>
#include <stdexcept>

#include "commands.hpp"
#include "frame/blas_threads.hpp"
#include "frame/console.hpp"
#include "frame/files.hpp"
#include "frame/help.hpp"
#include "frame/json.hpp"

namespace sscd::app {
namespace {

using Words = std::vector<std::string>;

/// Whether the flag stands before any "--", after which all words are file names.
bool has_flag(const Words& words, std::string_view flag) {
  const auto end = std::find(words.begin(), words.end(), "--");
  return std::find(words.begin(), end, flag) != end;
}

const CommandRow& find_command(const std::string& word) {
  Words names{"--help", "--version"};
  for (const CommandRow& row : commands()) {
    if (row.name == word) return row;
    names.emplace_back(row.name);
  }
  std::string hint = suggestion(word, names);
  if (hint.empty() && word.find_first_of("./") != std::string::npos)
    hint = fmt::format(" Did you mean 'solve {}'?", word);
  throw UsageError(fmt::format("unknown command '{}'.{} See 'sscd --help'.", word, hint));
}

/// The text that the words ask for, if they ask for no work.
std::optional<std::string> requested_text(const Words& words) {
  const std::string& first = words.front();
  if (first == "--version") return version_text();
  if (first == "--manual") return manual_page();
  if (first == "--complete") return bash_completion();
  if (first == "--help" || first == "-h" || first == "help") {
    return words.size() > 1 ? command_help(find_command(words[1])) : program_help();
  }
  if (has_flag(words, "--help") || has_flag(words, "-h")) return command_help(find_command(first));
  return std::nullopt;
}

int dispatch(const Words& words) {
  if (words.empty()) {
    std::fputs(program_help().c_str(), stderr);
    return exit_bad_input;
  }
  if (const auto text = requested_text(words)) {
    print(*text);
    return exit_success;
  }
  const CommandRow& row = find_command(words.front());
  const std::unique_ptr<Command> command = row.make();
  CommandLine line;
  command->declare(line);
  try {
    line.parse({words.begin() + 1, words.end()});
    check_files(line);
    const int code = command->run(line);
    print("");
    return code;
  } catch (const UsageError& error) {
    throw Error(fmt::format("{} See 'sscd {} --help'.", error.what(), row.name));
  }
}

int report_failure(const Words& words, std::string_view status, std::string_view message, int code) {
  tell("error", message);
  if (has_flag(words, "--json"))
    std::fputs(Json().set("status", status).set("message", message).text().c_str(), stdout);
  return code;
}

/// The command line, while a command is running.
const Words* running_words = nullptr;

/// The program never calls exit(), but GCC's OpenMP does if it cannot get memory or start a thread. The
/// status that it gives would mean that a solve has not converged.
void report_foreign_exit() {
  if (running_words == nullptr) return;
  report_failure(*running_words, "out_of_memory",
                 "out of memory or of processes for OpenMP's threads; try --threads 1.", exit_bad_input);
  std::fflush(nullptr);
  std::_Exit(exit_bad_input);
}

int run_program(const Words& words) {
  constexpr std::string_view no_memory =
      "out of memory: the problem is too large for this machine or its limits.";
  exit_on_interrupt(exit_interrupted, has_flag(words, "--json") ? "{\"status\": \"interrupted\"}\n" : "");
  try {
    return dispatch(words);
  } catch (const NotSpdError& error) {
    return report_failure(words, "not_positive_definite", error.what(), exit_not_spd);
  } catch (const std::bad_alloc&) {
    return report_failure(words, "out_of_memory", no_memory, exit_bad_input);
  } catch (const std::length_error&) {
    return report_failure(words, "out_of_memory", no_memory, exit_bad_input);
  } catch (const std::exception& error) {
    return report_failure(words, "error", error.what(), exit_bad_input);
  }
}

}  // namespace
}  // namespace sscd::app

int main(int argc, char** argv) {
  // A closed pipe or a limit on file size then fails the write, which is reported, and kills nothing.
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  std::setvbuf(stderr, nullptr, _IOLBF, BUFSIZ);
  sscd::app::stop_blas_threads();
  const sscd::app::Words words(argv + std::min(argc, 1), argv + argc);
  sscd::app::running_words = &words;
  std::atexit(sscd::app::report_foreign_exit);
  const int code = sscd::app::run_program(words);
  sscd::app::running_words = nullptr;
  return code;
}
