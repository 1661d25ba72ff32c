#include <fmt/format.h>
#include <sscd/io.hpp>
#include <sscd/spectrum.hpp>

#include <chrono>

#include "commands.hpp"
#include "frame/console.hpp"
#include "frame/json.hpp"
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

    const Eigenpairs pairs = find_pairs(a);
    if (!pairs.values.empty()) {
      write_dense(
          file, pairs.vectors,
          unscaled_ ? "eigenvectors of A, smallest first" : "eigenvectors of (A, diag(A)), smallest first");
    }
    if (json_) {
      print(json_report(a, pairs));
    } else if (reports && !pairs.values.empty()) {
      print(text_report(pairs));
    }
    return conclude(pairs);
  }

 private:
  Eigenpairs find_pairs(const Matrix& a) {
    const auto start = std::chrono::steady_clock::now();
    const auto elapsed = [&] {
      return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    };
    double shown = 0;
    EigenOptions options = options_;
    options.scale = !unscaled_;
    options.callback = [&] {
      if (!quiet_ && elapsed() > shown + 0.5) {
        shown = elapsed();
        show_status(fmt::format("finding {} eigenvectors: {}", options.count, duration_text(shown)));
      }
      return !interrupted();
    };
    catch_interrupts();
    Eigenpairs pairs = eigenpairs(a, options);
    show_status("");
    seconds_ = elapsed();
    return pairs;
  }

  static std::string_view eigensolver_name(const Eigenpairs& pairs) {
    return pairs.eigensolver == Eigensolver::automatic && !pairs.values.empty() ? "dense"
                                                                                : name(pairs.eigensolver);
  }

  [[nodiscard]] std::string json_report(const Matrix& a, const Eigenpairs& pairs) const {
    return Json()
        .set("status", name(pairs.status))
        .set("eigensolver", eigensolver_name(pairs))
        .set("n", a.size())
        .set("nnz", a.nonzeros())
        .set("k", pairs.values.size())
        .set("scaled", !unscaled_)
        .set("eigenvalues", pairs.values)
        .set("relative_residual", pairs.values.empty() ? Json() : Json(pairs.residual))
        .set("seed", options_.seed)
        .set("seconds", seconds_)
        .text();
  }

  [[nodiscard]] std::string text_report(const Eigenpairs& pairs) const {
    return fmt::format(
        "{} eigenvector{} by {} in {}, to a relative residual of {:.1e}\neigenvalues{}: {:.6g} to {:.6g}\n",
        count_text(pairs.values.size()), pairs.values.size() == 1 ? "" : "s", eigensolver_name(pairs),
        duration_text(seconds_), pairs.residual, unscaled_ ? "" : " at unit diagonal", pairs.values.front(),
        pairs.values.back());
  }

  static int conclude(const Eigenpairs& pairs) {
    if (pairs.converged()) return exit_success;
    if (pairs.status == Status::interrupted) {
      tell("stopped", "interrupted; nothing was written");
      return exit_interrupted;
    }
    tell("stopped",
         fmt::format(
             "the eigensolver did not reach the tolerance; {}. Try another --eigensolver or a larger --tol",
             pairs.values.empty() ? "nothing was written" : "its best vectors were written"));
    return exit_stopped_short;
  }

  std::string matrix_;
  std::string output_;
  EigenOptions options_{.tolerance = 1e-2};
  bool unscaled_ = false;
  bool json_ = false;
  bool quiet_ = false;
  double seconds_ = 0;
};

}  // namespace

std::unique_ptr<Command> make_basis_command() { return std::make_unique<BasisCommand>(); }

}  // namespace sscd::app
