// sscd eigs: the eigenpairs at one end of the spectrum of Ku = λMu.

#include <fmt/format.h>
#include <sscd/io.hpp>

#include <numeric>

#include "commands.hpp"
#include "eigen_search.hpp"
#include "frame/console.hpp"
#include "frame/files.hpp"
#include "plot.hpp"
#include "shared.hpp"

namespace sscd::app {
namespace {

struct EigsSummary {
  [[nodiscard]] std::string json() const { return search.json().text(); }

  [[nodiscard]] std::string text() const {
    const Eigenpairs& pairs = search.pairs();
    if (pairs.values.empty()) return "";
    std::string table = fmt::format("{:>8}  {:>17}  {:>8}\n", "j", "eigenvalue", "residual");
    for (std::size_t j = 0; j < pairs.values.size(); ++j) {
      const double residual = pairs.residuals[j];
      table += fmt::format("{:>8}  {:>17.10e}  {:>8}\n", first_number + j, pairs.values[j],
                           residual == tolerance ? "rounding" : fmt::format("{:.1e}", residual));
    }
    return search.headline("eigenpair") + table;
  }

  void draw(const std::string& file, const std::string& title) const {
    Series spectrum{.y = search.pairs().values, .stroke = Stroke::marked};
    spectrum.x.resize(spectrum.y.size());
    std::iota(spectrum.x.begin(), spectrum.x.end(), static_cast<double>(first_number));
    plot(file, {{title, {"j"}, {"eigenvalue"}, {spectrum}}});
  }

  const EigenSearch& search;
  double tolerance;          // which stands in for a residual that only rounding keeps above it
  std::size_t first_number;  // the place of the first value in the whole spectrum, counted from 1
};

class EigsCommand : public Command {
 public:
  void declare(CommandLine& line) override {
    line.describe(
        "Finds the smallest or the largest eigenvalues of Ku = λMu, repeated ones included, and prints each "
        "with "
        "its relative residual. K is symmetric, and definite or semidefinite. For the modes of a vibrating "
        "body, K "
        "is the stiffness matrix, M is the mass matrix, and λ is the square of the angular frequency.");
    line.argument("K", "the matrix", matrix_file_).reads();
    line.argument("M", "the mass matrix, definite or semidefinite (default: the identity)", mass_file_)
        .reads();
    line.option("k", "N", "the number of eigenpairs (default: 6, or all if there are fewer)", count_)
        .at_least(1);
    line.flag("largest", "find the largest eigenvalues; M must then be definite", options_.largest);
    line.option("output,o", "FILE", "write the vectors, as .mtx, .npy, .mat, .petsc, .petsc64, .csv or .txt",
                vectors_file_)
        .writes();
    line.option("values", "FILE", "write the eigenvalues, in the same formats", values_file_).writes();
    line.option("plot", "FILE", "draw them, as .svg or .png", plot_file_).writes();
    line.option("tol", "T", "the relative residual of each eigenpair (default: 1e-6)", options_.tolerance)
        .positive();
    eigensolver_option(line, options_.eigensolver);
    threads_option(line, options_.threads);
    line.option("seed", "S", "the seed of the starting vectors (default: 0)", options_.seed);
    line.flag("json", "print one JSON object instead of the table", json_);
    line.flag("quiet,q", "no table, notes or progress; failures are still told", quiet_);
    line.example("sscd eigs K.mtx M.mtx -k 20 -o U.mtx", "Find and save 20 vibration modes.");
    line.example("sscd eigs L.mtx -k 50 --plot spectrum.svg", "Look for a gap in a graph's spectrum.");
  }

  int run(const CommandLine& line) override {
    constexpr std::size_t default_count = 6;
    const bool stdout_is_taken = writes_to_stdout(line);
    if (plot_file_) check_plot(*plot_file_);
    const Matrix a = load_matrix(matrix_file_, quiet_);
    if (mass_file_) options_.mass = load_matrix(*mass_file_, quiet_);
    options_.count = count_.value_or(std::min(default_count, a.size()));

    const EigenSearch search(a, options_, quiet_);
    const Eigenpairs& pairs = search.pairs();
    const EigsSummary summary{search, options_.tolerance,
                              options_.largest ? a.size() - pairs.values.size() + 1 : 1};
    if (vectors_file_ && !pairs.values.empty())
      write_dense(*vectors_file_, pairs.vectors,
                  "eigenvectors, by the increasing magnitude of their eigenvalues");
    if (values_file_ && !pairs.values.empty()) {
      Dense values(pairs.values.size(), 1);
      values.values = pairs.values;
      write_dense(*values_file_, values, "eigenvalues");
    }
    print_summary(summary, json_, quiet_, stdout_is_taken);
    if (plot_file_ && !pairs.values.empty())
      summary.draw(*plot_file_, std::filesystem::path(matrix_file_).filename());
    return search.conclude(vectors_file_.has_value());
  }

 private:
  std::string matrix_file_;
  std::optional<std::string> mass_file_;
  std::optional<std::string> vectors_file_;
  std::optional<std::string> values_file_;
  std::optional<std::string> plot_file_;
  std::optional<std::size_t> count_;
  EigenOptions options_;
  bool json_ = false;
  bool quiet_ = false;
};

}  // namespace

std::unique_ptr<Command> make_eigs_command() { return std::make_unique<EigsCommand>(); }

}  // namespace sscd::app
