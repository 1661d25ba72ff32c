#pragma once

#include <memory>
#include <span>
#include <string_view>

#include "frame/command_line.hpp"

namespace sscd::app {

inline constexpr int exit_success = 0;
inline constexpr int exit_stopped_short = 1;
inline constexpr int exit_bad_input = 2;  ///< bad usage, a bad file, or too little memory
inline constexpr int exit_not_spd = 3;
inline constexpr int exit_interrupted = 130;

/// A subcommand. Its members are its settings, which `declare` binds to the command line.
class Command {
 public:
  virtual ~Command() = default;

  /// Does no work: it also serves --help, the manual page and shell completion.
  virtual void declare(CommandLine& line) = 0;

  /// Returns the exit code. Whatever it throws becomes a message and an exit code.
  virtual int run(const CommandLine& line) = 0;
};

using MakeCommand = std::unique_ptr<Command>();

// Each is defined in the file of its name.
MakeCommand make_solve_command, make_factor_command, make_eigs_command, make_info_command, make_basis_command,
    make_generate_command, make_bench_command, make_experiment_command;

struct CommandRow {
  std::string_view name;
  std::string_view summary;
  MakeCommand* make;
};

std::span<const CommandRow> commands();

}  // namespace sscd::app
