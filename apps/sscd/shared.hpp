#pragma once

// What several subcommands do alike.

#include <sscd/matrix.hpp>
#include <sscd/options.hpp>

#include <string>

#include "frame/command_line.hpp"

namespace sscd::app {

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
