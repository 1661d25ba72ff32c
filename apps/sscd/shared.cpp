#include "shared.hpp"

#include <omp.h>
#include <sscd/io.hpp>
#include <sscd/spectrum.hpp>

#include "frame/console.hpp"

namespace sscd::app {

Matrix load_matrix(const std::string& path, bool quiet) {
  std::vector<std::string> notes;
  Matrix a = read_system(path, quiet ? nullptr : &notes).a;
  for (const std::string& text : notes) note(text);
  return a;
}

void threads_option(CommandLine& line, int& target) {
  Parameter& threads = line.option("threads", "N", "the most threads to use (default: all cores)", target);
  threads.at_least(1).at_most(1024).assign = [&target](const Parameter& self, std::string_view text) {
    read_value(self, text, target);
    omp_set_num_threads(target);
  };
}

void eigensolver_option(CommandLine& line, Eigensolver& target) {
  line.choice("eigensolver", "E", "how eigenvectors are found", target, named(eigensolvers()));
}

}  // namespace sscd::app
