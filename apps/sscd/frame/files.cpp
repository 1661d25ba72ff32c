#include "frame/files.hpp"

#include <fmt/format.h>
#include <sscd/io.hpp>

#include <algorithm>
#include <filesystem>

namespace sscd::app {
namespace {

namespace fs = std::filesystem;

std::vector<const Parameter*> given_files(const CommandLine& line, Parameter::File role) {
  std::vector<const Parameter*> result;
  for (const Parameter& parameter : line.parameters()) {
    if (parameter.file == role && parameter.given) result.push_back(&parameter);
  }
  return result;
}

std::string file_name(const Parameter* parameter) { return parameter->given.value_or(""); }

bool is_stdout(const Parameter* output) { return OutputFile(file_name(output)).is_standard_output(); }

/// Where a write to the path would land. Unlike fs::canonical, it follows links to files yet to be made.
fs::path destination(fs::path path) {
  std::error_code ignored;
  for (int hops = 0; hops < 40 && fs::is_symlink(path, ignored); ++hops) {
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return fs::weakly_canonical(fs::absolute(path), ignored);
}

bool collide(const Parameter* a, const Parameter* b) {
  if (is_stdout(a) || is_stdout(b)) return is_stdout(a) && is_stdout(b);
  const fs::path place = destination(file_name(a));
  return place == destination(file_name(b)) && !fs::is_character_file(place);
}

}  // namespace

void check_files(const CommandLine& line) {
  const auto inputs = given_files(line, Parameter::File::input);
  const auto outputs = given_files(line, Parameter::File::output);
  if (std::count_if(inputs.begin(), inputs.end(), [](const Parameter* p) { return p->given == "-"; }) > 1) {
    throw UsageError("only one input can be '-', the standard input.");
  }
  for (const Parameter* output : outputs) {
    std::vector<fs::path> kept;
    for (const Parameter* input : inputs) {
      if (input->replaceable_by != output->name) kept.emplace_back(file_name(input));
    }
    if (OutputFile(file_name(output), kept).is_standard_output() && line.given("json")) {
      throw UsageError(fmt::format("--json and {} cannot both go to standard output.", output->label()));
    }
    for (const Parameter* earlier : outputs) {
      if (earlier == output) break;
      if (collide(earlier, output)) {
        throw UsageError(fmt::format("{} and {} are the same file, '{}'.", earlier->label(), output->label(),
                                     file_name(output)));
      }
    }
  }
}

bool writes_to_stdout(const CommandLine& line) {
  const auto outputs = given_files(line, Parameter::File::output);
  return std::any_of(outputs.begin(), outputs.end(), is_stdout);
}

}  // namespace sscd::app
