// sscd factor: factors a matrix, and gives its determinant and whatever else is asked for.

#include <fmt/format.h>
#include <sscd/io.hpp>
#include <sscd/sscd.hpp>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "commands.hpp"
#include "factor_summary.hpp"
#include "frame/console.hpp"
#include "frame/files.hpp"
#include "shared.hpp"

namespace sscd::app {
namespace {

// The largest ‖b − Ax‖/‖b‖ of the columns.
double worst_relative_residual(const Matrix& a, const Dense& b, const Dense& x) {
  std::vector<double> product(a.size());
  double worst = 0;
  for (std::size_t j = 0; j < b.columns; ++j) {
    const double unit = std::abs(std::ranges::max(b.column(j), {}, [](double v) { return std::abs(v); }));
    if (unit == 0) continue;
    a.multiply(x.column(j), product);
    double residual = 0;
    double size = 0;
    for (std::size_t i = 0; i < b.rows; ++i) {
      residual += std::pow((b(i, j) - product[i]) / unit, 2);
      size += std::pow(b(i, j) / unit, 2);
    }
    worst = std::max(worst, std::sqrt(residual / size));
  }
  return worst;
}

class FactorCommand : public Command {
 public:
  void declare(CommandLine& line) override;
  int run(const CommandLine& line) override;

 private:
  LinearSystem read_inputs();
  void work(const LinearSystem& system);
  void solve(const Factor& factor, const LinearSystem& system);
  bool show_progress(const Progress& progress);

  // Runs one step of the work, under its name in the progress display and in the summary.
  template <class Step>
  auto timed(std::string_view name, const Step& step) {
    step_ = name;
    LapTimer timer;
    auto result = step();
    show_status("");
    summary_.seconds.emplace_back(name, timer.lap());
    return result;
  }

  std::optional<std::string> b_file_;
  std::optional<std::string> signs_file_;
  std::optional<std::string> x_file_;
  std::optional<std::string> variances_file_;
  std::optional<std::string> inverse_file_;
  std::optional<std::string> samples_file_;
  std::size_t sample_count_ = 1;
  std::uint64_t seed_ = 0;
  FactorOptions options_;
  bool json_ = false;
  bool quiet_ = false;

  std::string_view step_;
  FactorSummary summary_;
};

void FactorCommand::declare(CommandLine& line) {
  line.describe(
      "Makes the Cholesky factorisation of a sparse symmetric positive definite A, and prints the logarithm "
      "of its determinant. If A is the precision matrix of a Gaussian field, the factor also gives the "
      "field's "
      "variances and samples. It takes the files that 'sscd solve' takes.");
  line.argument("A", "the matrix", summary_.matrix).reads();
  line.argument("b", "one or more right-hand sides (default with -o: the one in A's file)", b_file_).reads();

  line.option("output,o", "FILE", "write x, as .mtx, .npy, .mat, .petsc, .petsc64, .csv or .txt", x_file_)
      .writes();
  line.option("variances", "FILE", "write the diagonal of the inverse of A", variances_file_).writes();
  line.option("selected-inverse", "FILE", "write the inverse of A on the pattern of A, as .mtx or .petsc",
              inverse_file_)
      .writes();
  line.option("samples", "FILE", "write normal samples whose covariance is the inverse of A", samples_file_)
      .writes();
  line.option("count", "N", "the number of samples (default: 1)", sample_count_).at_least(1).at_most(1e9);
  line.option("seed", "S", "the seed of the samples (default: 0)", seed_);
  line.flag("quasi-definite", "A is quasi-definite, as a KKT matrix is; factor it as LDL'",
            options_.quasi_definite);
  line.option("signs", "FILE", "the sign of each row's pivot, 1 or -1 (default: those of the diagonal)",
              signs_file_)
      .reads();
  threads_option(line, options_.threads);
  line.flag("json", "print one JSON object instead of the summary", json_);
  line.flag("quiet,q", "no summary, notes or progress; failures are still told", quiet_);

  line.example("sscd factor Q.mtx --variances v.csv", "Give a precision matrix's determinant and variances.");
  line.example("sscd factor Q.mtx --samples s.npy --count 100", "Draw 100 samples of the field.");
  line.example("sscd factor K.mtx b.mtx --quasi-definite -o x.mtx", "Solve a KKT system.");
}

int FactorCommand::run(const CommandLine& line) {
  if (!samples_file_ && (line.given("count") || line.given("seed")))
    throw UsageError("--count and --seed need --samples.");
  if (signs_file_ && !options_.quasi_definite) throw UsageError("--signs needs --quasi-definite.");
  const bool stdout_is_taken = writes_to_stdout(line);
  const LinearSystem system = timed("read", [&] { return read_inputs(); });

  options_.callback = [this](const Progress& progress) { return show_progress(progress); };
  catch_interrupts();
  try {
    work(system);
  } catch (const Error&) {
    if (!interrupted()) throw;
    tell("stopped", "interrupted");
    if (json_) print("{\"status\": \"interrupted\"}\n");
    return exit_interrupted;
  }

  print_summary(summary_, json_, quiet_, stdout_is_taken);
  if (summary_.failure.empty()) return exit_success;
  tell("not converged", summary_.failure);
  return exit_stopped_short;
}

LinearSystem FactorCommand::read_inputs() {
  std::vector<std::string>& notes = summary_.notes;
  LinearSystem system = read_system(summary_.matrix, &notes);
  const std::size_t n = system.a.size();
  if (b_file_) {
    system.b = read_dense(*b_file_, n, &notes);
  } else if (!x_file_) {
    system.b = {};
  } else if (system.b.columns > 0) {
    notes.push_back(fmt::format("no b given: using the right-hand side that {} holds.", summary_.matrix));
  } else {
    throw UsageError("-o writes the solution x, which needs a right-hand side b.");
  }
  if (signs_file_) {
    const Dense signs = read_dense(*signs_file_, n, &notes);
    if (signs.columns != 1 || !std::ranges::all_of(signs.values, [](double s) { return std::abs(s) == 1; }))
      throw Error(fmt::format("{}: the signs must be one column, with 1 or -1 in each row.", *signs_file_));
    options_.signs.assign(signs.values.begin(), signs.values.end());
  }
  for (const std::string& text : notes) {
    if (!quiet_) note(text);
  }
  return system;
}

// Each result is written as soon as it is known, so that no later trouble can lose it.
void FactorCommand::work(const LinearSystem& system) {
  const std::size_t n = system.a.size();
  const Factor factor = timed("factor", [&] { return Factor(system.a, options_); });
  summary_.describe(system.a, factor, options_);
  if (system.b.columns > 0) solve(factor, system);
  if (variances_file_) {
    Dense variances(n, 1);
    variances.values = timed("variances", [&] { return factor.inverse_diagonal(); });
    write_dense(*variances_file_, variances, "the diagonal of the inverse");
  }
  if (inverse_file_) {
    write_matrix(*inverse_file_, timed("selected_inverse", [&] { return factor.selected_inverse(); }),
                 "selected entries of the inverse; those that are left out are not zero");
  }
  if (samples_file_) {
    write_dense(*samples_file_, timed("samples", [&] {
      Dense samples(n, sample_count_);
      factor.sample(samples.values, seed_);
      return samples;
    }));
  }
}

void FactorCommand::solve(const Factor& factor, const LinearSystem& system) {
  const Dense x = timed("solve", [&] {
    Dense best(system.b.rows, system.b.columns);
    try {
      factor.solve(system.b.values, best.values);
    } catch (const NotConvergedError& error) {
      summary_.failure = error.what();
    }
    return best;
  });
  summary_.relative_residual = worst_relative_residual(system.a, system.b, x);
  if (x_file_) write_dense(*x_file_, x);
}

bool FactorCommand::show_progress(const Progress& progress) {
  constexpr double first_display = 0.5;  // in seconds; heuristic: shorter work needs none
  if (!quiet_ && progress.seconds > first_display) {
    show_status(fmt::format("{}: {}{}", step_, duration_text(progress.seconds),
                            progress.factored ? fmt::format(", {:.0f}%", 100 * *progress.factored) : ""));
  }
  return !interrupted();
}

}  // namespace

std::unique_ptr<Command> make_factor_command() { return std::make_unique<FactorCommand>(); }

}  // namespace sscd::app
