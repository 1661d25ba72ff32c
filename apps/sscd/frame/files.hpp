#pragma once

#include "frame/command_line.hpp"

namespace sscd::app {

/// Throws unless every output can be written, and none is an input or another output under any name.
void check_files(const CommandLine& line);

/// Whether an output file is standard output, which then has no room for anything else.
bool writes_to_stdout(const CommandLine& line);

}  // namespace sscd::app
