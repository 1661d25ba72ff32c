#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace sscd::bench {

/// The program of this name in the folder of the running one.
std::filesystem::path sibling_program(const std::string& name);

/// Becomes the command. Throws if it cannot.
[[noreturn]] void become(std::vector<std::string> command);

/// Runs the command to its end, and returns its standard output.
std::string output_of(const std::vector<std::string>& command);

}  // namespace sscd::bench
