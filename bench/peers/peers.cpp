// Races sscd against other solvers over a folder of matrices.

#include <fmt/format.h>
#include <omp.h>
#include <sscd/io.hpp>

#include <algorithm>
#include <boost/program_options.hpp>
#include <fstream>
#include <iostream>
#include <map>
#include <sstream>

#include "job.hpp"
#include "process.hpp"
#include "summary.hpp"

namespace sscd::bench {
namespace {

namespace fs = std::filesystem;
namespace po = boost::program_options;

struct Request {
  Rules rules;
  std::vector<std::string> inputs;
  std::vector<std::string> only;
  std::size_t least_n = 0;
  std::string reuse;
  std::string output;
};

std::vector<std::string> split_at_commas(const std::string& list) {
  std::vector<std::string> words;
  std::istringstream in(list);
  for (std::string word; std::getline(in, word, ',');) words.push_back(word);
  return words;
}

// The solvers of this build whose names start with one of the words, or all of them if there are no words.
std::vector<std::string> choose_solvers(const std::vector<std::string>& words) {
  std::vector<std::string> chosen;
  const auto is_built = [](std::string_view name) { return name != "qdldl" && fs::exists(worker_for(name)); };
  for (const std::string& word : words.empty() ? std::vector<std::string>{""} : words) {
    const std::size_t before = chosen.size();
    for (const std::string_view name : solver_names) {
      if (name.starts_with(word) && is_built(name)) chosen.emplace_back(name);
    }
    if (chosen.size() == before && word != "none") throw Error("this build has no solver '" + word + "'");
  }
  return chosen;
}

std::optional<Request> parse_request(int argc, char** argv) {
  Request request;
  Rules& rules = request.rules;
  std::string solvers;
  std::string only;
  int columns = 1;
  po::options_description options("usage: peers FOLDER|FILE... [options]");
  // clang-format off
  options.add_options()
      ("output,o", po::value(&request.output)->default_value("peers"), "write ARG.csv, ARG.md and ARG.svg")
      ("columns,m", po::value(&columns)->default_value(1), "right-hand sides")
      ("threads", po::value(&rules.threads)->default_value(omp_get_max_threads()), "threads, or MPI ranks")
      ("update", po::bool_switch(&rules.update), "time a second solve, with new values in the same pattern")
      ("method", po::value(&rules.method)->default_value(rules.method), "sscd's")
      ("solvers", po::value(&solvers), "only these, such as sscd,cholmod,petsc-gamg; or none")
      ("matrices", po::value(&only), "only these, such as poisson2d,bcsstk17")
      ("least-n", po::value(&request.least_n), "only matrices of at least this size")
      ("reuse", po::value(&request.reuse), "take the other solvers' rows from this earlier CSV file")
      ("cut-off", po::value(&rules.cut_off)->default_value(rules.cut_off), "stop a peer at ARG times the best peer")
      ("limit", po::value(&rules.limit)->default_value(rules.limit), "seconds for any one run")
      ("repeats", po::value(&rules.repeats)->default_value(rules.repeats), "tries at runs under two seconds")
      ("input", po::value(&request.inputs), "a folder or file; the name of this option may be left out")
      ("help,h", "show this");
  // clang-format on
  po::variables_map given;
  po::store(po::command_line_parser(argc, argv)
                .options(options)
                .positional(po::positional_options_description().add("input", -1))
                .run(),
            given);
  po::notify(given);
  if (given.count("help") > 0 || request.inputs.empty()) {
    std::cout << options;
    return std::nullopt;
  }
  if (columns < 1 || rules.threads < 1 || !(rules.cut_off >= 1) || !(rules.limit > 0 && rules.limit <= 1e6)) {
    throw Error("--columns, --threads and --cut-off must be at least 1, and --limit between 0 and 1e6");
  }
  rules.columns = columns;
  rules.solvers = choose_solvers(split_at_commas(solvers));
  request.only = split_at_commas(only);
  return request;
}

std::map<std::string, fs::path> matrix_files(const Request& request) {
  std::map<std::string, fs::path> files;
  for (const std::string& input : request.inputs) {
    if (!fs::is_directory(input)) {
      files[matrix_name(input)] = input;
      continue;
    }
    for (const fs::directory_entry& entry : fs::directory_iterator(input)) {
      const fs::path& file = entry.path();
      if (matrix_name(file) != file.filename()) files[matrix_name(file)] = file;
    }
  }
  for (const std::string& name : request.only) {
    if (!files.contains(name)) throw Error("there is no matrix '" + name + "'");
  }
  std::erase_if(files, [&](const auto& file) {
    return !request.only.empty() && std::ranges::count(request.only, file.first) == 0;
  });
  return files;
}

// The earlier rows, by matrix, of the solvers that will not run now.
std::map<std::string, std::vector<Run>> reused_runs(const Request& request) {
  std::map<std::string, std::vector<Run>> runs;
  if (request.reuse.empty()) return runs;
  std::ifstream in(request.reuse);
  std::string line;
  if (!std::getline(in, line) || line != Run::header)
    throw Error(request.reuse + " is not a CSV file of this program");
  while (std::getline(in, line)) {
    const std::optional<Run> run = Run::parse(line);
    if (!run) throw Error(request.reuse + " has a malformed row: " + line);
    if (run->columns != request.rules.columns)
      throw Error(fmt::format("{} is for --columns {}", request.reuse, run->columns));
    if (std::ranges::count(request.rules.solvers, run->solver) == 0) runs[run->matrix].push_back(*run);
  }
  return runs;
}

// The matrix's size, or 0, with a note, if the file holds no symmetric matrix.
std::size_t matrix_size(const fs::path& file, const std::vector<Run>& earlier) try {
  return !earlier.empty() && earlier.front().n > 0 ? earlier.front().n : read_matrix(file).size();
} catch (const Error& error) {
  fmt::print(stderr, "skipped: {}\n", error.what());
  return 0;
}

void save(const fs::path& path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.commit();
}

void run_benchmark(const Request& request) {
  auto earlier = reused_runs(request);
  // Saved after each matrix, so that an interrupted run keeps its rows; but the reused file must stay whole.
  const OutputFile checked(request.output + ".csv", {request.reuse});
  std::string csv = fmt::format("{}\n", Run::header);
  Results results;
  for (const auto& [name, file] : matrix_files(request)) {
    if (matrix_size(file, earlier[name]) < std::max<std::size_t>(request.least_n, 1)) continue;
    std::vector<Run> runs = race(file, request.rules, earlier[name]);
    if (runs.empty()) continue;
    fmt::print(stderr, "{}", progress_line(runs));
    for (const Run& run : runs) csv += run.csv();
    save(checked.path(), csv);
    results.push_back(std::move(runs));
  }
  if (results.empty()) throw Error("there was nothing to run");
  std::ranges::stable_sort(results, {},
                           [](const auto& runs) { return std::ranges::max(runs, {}, &Run::n).n; });

  const std::string report = markdown_report(results, request.rules);
  save(request.output + ".md", report);
  fmt::print("{}", report);
  const fs::path script = fs::absolute(request.output + ".gnuplot");
  save(script, profile_script(results, request.rules));
  const std::string picture = output_of({"gnuplot", script});
  if (picture.empty()) throw Error("gnuplot did not draw the profile; its script is " + script.string());
  save(request.output + ".svg", picture);
  fs::remove(script);
}

}  // namespace
}  // namespace sscd::bench

int main(int argc, char** argv) {
  try {
    if (const auto request = sscd::bench::parse_request(argc, argv)) sscd::bench::run_benchmark(*request);
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "peers: {}\n", error.what());
    return 1;
  }
}
