#include <fmt/format.h>
#include <sscd/io.hpp>

#include <array>
#include <filesystem>

#include "commands.hpp"
#include "experiment/study.hpp"
#include "frame/console.hpp"
#include "shared.hpp"

namespace sscd::app {
namespace {

struct ExperimentRow {
  std::string_view name;
  std::string_view summary;
  Study (*run)(const StudySettings&);
};

constexpr std::array<ExperimentRow, 7> experiment_table{{
    {"two-clusters", "n = 30: the phase transition at k = 15", two_clusters},
    {"three-clusters", "n = 30: two transitions", three_clusters},
    {"mini-batch", "msscd by τ and k, on a uniform spectrum", mini_batches},
    {"exponential", "eigenvalues 2^0 to 2^9: a gain of about 2^k", exponential_decay},
    {"large", "n = 100,000 with a million entries", large_matrices},
    {"inexact", "iscond by ε, and the floor of issd", inexact_directions},
    {"momentum", "ours: rcd and sscd, with and without momentum", with_momentum},
}};

class ExperimentCommand : public Command {
 public:
  void declare(CommandLine& line) override {
    std::string text =
        "Repeats the paper's experiments, with the measured errors beside the theory's bounds. Each prints a "
        "table, and writes NAME.csv, NAME-summary.csv and figures. The error is the mean squared A-norm of "
        "x - x* over many runs, relative to that of x = 0.";
    std::vector<std::string> names{"all"};
    for (const ExperimentRow& row : experiment_table) {
      text += fmt::format("\n  {:16}{}", row.name, row.summary);
      names.emplace_back(row.name);
    }
    line.describe(text);
    line.argument("NAME", "the experiment", name_).one_of(names);
    line.option("output,o", "DIR", "the folder for the results (default experiments)", folder_);
    line.option("figures", "FORMAT", "their format (default svg)", format_).one_of({"svg", "png", "none"});
    line.option("runs", "N", "runs to average (default: each experiment's own)", settings_.runs)
        .at_least(2)
        .at_most(1e5);
    line.option("seed", "S", "seed of the matrices and the runs (default 0)", settings_.seed);
    threads_option(line, settings_.threads);
    line.example("sscd experiment all -o results", "Every figure of the paper, in a minute or two.");
  }

  int run(const CommandLine& /*line*/) override {
    prepare_folder();
    catch_interrupts();
    try {
      for (const ExperimentRow& row : experiment_table) {
        if (name_ == "all" || name_ == row.name) publish(std::string(row.name), row.run(settings_));
      }
    } catch (const StudyInterrupted&) {
      note("interrupted; the experiments that had finished are written");
      return exit_interrupted;
    }
    return exit_success;
  }

 private:
  [[nodiscard]] std::filesystem::path file(const std::string& name) const {
    return std::filesystem::path(folder_) / name;
  }

  void prepare_folder() const {
    std::error_code error;
    std::filesystem::create_directories(folder_, error);
    if (error) throw Error(fmt::format("cannot make the folder '{}': {}", folder_, error.message()));
    const OutputFile writable(file(name_ + ".csv"));
    if (format_ != "none") check_plot(file(name_ + "." + format_));
  }

  void publish(const std::string& name, const Study& study) const {
    for (const auto& [suffix, text] :
         {std::pair{".csv", curves_csv(study)}, {"-summary.csv", summary_csv(study)}}) {
      OutputFile csv(file(name + suffix));
      csv.write(text);
      csv.commit();
    }
    for (const Figure& figure : study.figures) {
      if (format_ != "none") plot(file(name + figure.suffix + "." + format_), figure.charts, figure.columns);
    }
    print(summary_table(study) + "\n");
    note(fmt::format("wrote {}*", file(name).string()));
  }

  std::string name_;
  std::string folder_ = "experiments";
  std::string format_ = "svg";
  StudySettings settings_;
};

}  // namespace

std::unique_ptr<Command> make_experiment_command() { return std::make_unique<ExperimentCommand>(); }

}  // namespace sscd::app
