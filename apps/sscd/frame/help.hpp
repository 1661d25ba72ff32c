#pragma once

// Everything that describes the program is made from the commands' own declarations.

#include <string>

#include "commands.hpp"

namespace sscd::app {

std::string program_help();
std::string command_help(const CommandRow& row);

/// The version, the libraries and the vector instructions in use.
std::string version_text();

/// In roff, for man(1).
std::string manual_page();

/// A script for bash-completion.
std::string bash_completion();

}  // namespace sscd::app
