#pragma once

// What several subcommands do alike.

#include <sscd/matrix.hpp>
#include <sscd/options.hpp>

#include <chrono>
#include <string>
#include <utility>

#include "frame/command_line.hpp"

namespace sscd::app {

class LapTimer {
 public:
  /// Seconds since the last call.
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// Reads a matrix and, unless quiet, shows the reader's notes.
Matrix load_matrix(const std::string& path, bool quiet = false);

/// The values of a library enumeration with their names, for CommandLine::choice.
template <class T>
std::vector<std::pair<std::string_view, T>> named(std::span<const T> values) {
  std::vector<std::pair<std::string_view, T>> result;
  result.reserve(values.size());
  for (const T value : values) result.emplace_back(name(value), value);
  return result;
}

/// Declares --threads. It also applies to reading and writing files.
void threads_option(CommandLine& line, int& target);

/// Declares --eigensolver.
void eigensolver_option(CommandLine& line, Eigensolver& target);

}  // namespace sscd::app
