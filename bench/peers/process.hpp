#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

namespace sscd::bench {

/// The program of this name in the folder of the running one.
std::filesystem::path sibling_program(const std::string& name);

/// The program that runs a solver. It does not exist if the solver was not found when the build was
/// configured.
std::filesystem::path worker_for(std::string_view solver);

/// Becomes the command. Throws if it cannot.
[[noreturn]] void become(std::vector<std::string> command);

/// Runs the command to its end, and returns its standard output.
std::string output_of(const std::vector<std::string>& command);

}  // namespace sscd::bench
