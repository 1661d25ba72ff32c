#include <fmt/format.h>
#include <sscd/io.hpp>

#include "commands.hpp"
#include "eigen_search.hpp"
#include "frame/console.hpp"
#include "shared.hpp"

namespace sscd::app {
namespace {

class BasisCommand : public Command {
 public:
  void declare(CommandLine& line) override {
    line.describe(
        "Saves the eigenvectors of the K smallest eigenvalues as the columns of an ordinary matrix, for "
        "'sscd solve --directions'. They cost more than one solve, and pay when a matrix, or one like it, is "
        "used again and has a gap above its K-th eigenvalue; 'sscd info' shows the gaps.\n"
        "They solve Au = λDu for D = diag(A), since the methods scale A to a unit diagonal.");
    line.argument("A", "the matrix", matrix_).reads();
    line.option("k", "K", "the number of eigenvectors", options_.count).at_least(1).required();
    line.option("output,o", "FILE", "where to write them: .mtx, .npy, .mat, .petsc, .petsc64, .csv or .txt",
                output_)
        .writes()
        .required();
    line.option("tol", "T", "the relative residual of each eigenpair (default 0.01)", options_.tolerance)
        .positive();
    eigensolver_option(line, options_.eigensolver);
    line.flag("no-scale", "solve Au = λu instead, for 'sscd solve --no-scale'", unscaled_);
    threads_option(line, options_.threads);
    line.option("seed", "S", "the seed of the starting vectors (default 0)", options_.seed);
    line.flag("json", "print the report as one JSON object", json_);
    line.flag("quiet,q", "print no report and no notes", quiet_);
    line.example("sscd basis A.mtx -k 20 -o U.npy", "Save 20 directions.");
    line.example("sscd solve A.mtx b.mtx --method sweep --directions U.npy", "Use them.");
  }

  int run(const CommandLine& /*line*/) override {
    OutputFile file(output_);
    if (json_ && file.is_standard_output()) throw UsageError("--json and -o cannot both use standard output");
    const bool reports = !quiet_ && !file.is_standard_output();
    const Matrix a = load_matrix(matrix_, quiet_);

    options_.scale = !unscaled_;
    const EigenSearch search(a, options_, quiet_);
    const Eigenpairs& pairs = search.pairs();
    if (!pairs.values.empty()) {
      write_dense(
          file, pairs.vectors,
          unscaled_ ? "eigenvectors of A, smallest first" : "eigenvectors of (A, diag(A)), smallest first");
    }
    if (json_) {
      print(search.json().text());
    } else if (reports && !pairs.values.empty()) {
      print(fmt::format("{}eigenvalues{}: {:.6g} to {:.6g}\n", search.headline("eigenvector"),
                        unscaled_ ? "" : " at unit diagonal", pairs.values.front(), pairs.values.back()));
    }
    return search.conclude(true);
  }

 private:
  std::string matrix_;
  std::string output_;
  EigenOptions options_{.tolerance = 1e-2};
  bool unscaled_ = false;
  bool json_ = false;
  bool quiet_ = false;
};

}  // namespace

std::unique_ptr<Command> make_basis_command() { return std::make_unique<BasisCommand>(); }

}  // namespace sscd::app
