// Times the eigensolvers side by side: bench_eigenpairs [NAME=VALUE...] FILE...

#include <fmt/format.h>
#include <sscd/io.hpp>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <map>

namespace {

using Settings = std::map<std::string, std::string>;

struct Timing {
  sscd::Eigenpairs pairs;
  double seconds = HUGE_VAL;
};

Timing best_of(int repeats, const sscd::Matrix& a, const sscd::EigenOptions& options) {
  Timing best;
  for (int repeat = 0; repeat < std::max(repeats, 1); ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    best.pairs = sscd::eigenpairs(a, options);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    best.seconds = std::min(best.seconds, elapsed.count());
  }
  return best;
}

// Prints a row for each eigensolver. False if one fails, or if they disagree on the last eigenvalue.
bool compare(const std::filesystem::path& file, const Settings& settings) {
  const sscd::Matrix a = sscd::read_matrix(file);
  sscd::EigenOptions options{.count = std::stoul(settings.at("k")),
                             .scale = settings.at("scale") != "0",
                             .tolerance = std::stod(settings.at("tol")),
                             .threads = std::stoi(settings.at("threads"))};
  Timing first;
  bool sound = true;
  for (const sscd::Eigensolver eigensolver : sscd::eigensolvers()) {
    if (settings.at("solvers").find(name(eigensolver)) == std::string::npos) continue;
    options.eigensolver = eigensolver;
    const Timing timing = best_of(std::stoi(settings.at("repeats")), a, options);
    const sscd::Eigenpairs& pairs = timing.pairs;
    if (first.pairs.values.empty()) first = timing;
    const double last = pairs.values.empty() ? NAN : pairs.values.back();
    fmt::print("| {} | {} | {} | {} | {:.3f} | {:.2f} | {:.1e} | {:.9e} |\n", file.stem().string(),
               name(eigensolver), name(pairs.eigensolver), name(pairs.status), timing.seconds,
               first.seconds / timing.seconds, pairs.residual, last);
    std::fflush(stdout);
    sound =
        sound && pairs.converged() &&
        std::abs(last - first.pairs.values.back()) <= std::max(2 * options.tolerance, 1e-9) * std::abs(last);
  }
  return sound;
}

}  // namespace

int main(int argc, char** argv) try {
  Settings settings{{"k", "20"},      {"tol", "1e-6"},  {"scale", "1"},
                    {"threads", "0"}, {"repeats", "1"}, {"solvers", "shift-invert,lobpcg"}};
  std::vector<std::string> files;
  for (const std::string& word : std::vector<std::string>(argv + 1, argv + argc)) {
    const auto setting = settings.find(word.substr(0, word.find('=')));
    if (setting == settings.end()) {
      files.push_back(word);
    } else {
      setting->second = word.substr(word.find('=') + 1);
    }
  }
  if (files.empty()) {
    fmt::print(stderr, "usage: bench_eigenpairs");
    for (const auto& [name, value] : settings) fmt::print(stderr, " [{}={}]", name, value);
    fmt::print(stderr, " FILE...\n");
    return 2;
  }
  fmt::print("| Matrix | Asked | Ran | Status | Seconds | Speed-up | Residual | Last eigenvalue |\n");
  fmt::print("|---|---|---|---|--:|--:|--:|--:|\n");
  bool sound = true;
  for (const std::string& file : files) sound = compare(file, settings) && sound;
  return sound ? 0 : 1;
} catch (const std::exception& error) {
  fmt::print(stderr, "bench_eigenpairs: {}\n", error.what());
  return 2;
}
