#pragma once

#include <sscd/gallery.hpp>
#include <sscd/options.hpp>
#include <sscd/theory.hpp>

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "plot.hpp"

namespace sscd::app {

/// What the user may set. The rest of an experiment is fixed.
struct StudySettings {
  std::uint64_t seed = 0;
  std::optional<std::size_t> runs;  ///< to average over, instead of each experiment's own number
  int threads = 0;
};

/// Thrown after Ctrl-C.
struct StudyInterrupted {};

/// A system, started from x = 0, and how to watch a method on it. The error is E‖x − x*‖²_A / ‖x*‖²_A.
struct Setting {
  std::string title;
  Matrix a;
  std::vector<double> solution;
  std::uint64_t window = 0;  ///< the iterations that the curves show; a multiple of Curve::points
  std::size_t runs = 0;
  double target = 0;  ///< runs go on past the window, to count the iterations to this error; 0 for no count
  double lowest = 0;  ///< the bottom of the chart
};

/// A method, and the theory's bound on its error: (1 − decrease)^t + floor, or with momentum 2(1 − ρ)^t.
struct Contender {
  std::string label;
  Options options;
  theory::Rate rate;
  double floor = 0;
  std::optional<theory::MomentumRate> momentum;  ///< takes the place of `rate`
};

struct Curve {
  static constexpr std::size_t points = 40;

  std::string label;
  std::vector<double> iterations;  ///< 0, and `points` more up to the window's end
  std::vector<double> mean;
  std::vector<double> standard_error;
  std::vector<double> bound;
  std::optional<double> to_target;  ///< the iterations after which the mean is at the target
  std::optional<double> bound_to_target;
};

struct Panel {
  std::string title;
  double target = 0;
  double lowest = 0;
  std::vector<Curve> curves;
};

struct Figure {
  std::string suffix;  ///< of its file's name
  std::vector<Chart> charts;
  std::size_t columns = 1;
};

/// An experiment's results.
struct Study {
  std::string description;  ///< the claim and the parameters
  std::vector<Panel> panels;
  std::vector<std::size_t> shown;  ///< the panels in the printed table; empty for all
  std::vector<Figure> figures;
  std::string remarks;  ///< printed after the table
};

/// Runs each contender with setting.runs seeds, through the public Solver on the unscaled matrix.
Panel measure(const Setting& setting, const std::vector<Contender>& contenders,
              const StudySettings& settings);

/// ‖x − x*‖²_A.
double squared_error(const Matrix& a, std::span<const double> x, std::span<const double> solution);

/// The measured curves, and their bounds dashed.
Chart chart_of(const Panel& panel);

/// Every point of every curve.
std::string curves_csv(const Study& study);
/// A row for each curve.
std::string summary_csv(const Study& study);
std::string summary_table(const Study& study);

// The experiments.
Study two_clusters(const StudySettings& settings);
Study three_clusters(const StudySettings& settings);
Study mini_batches(const StudySettings& settings);
Study exponential_decay(const StudySettings& settings);
Study large_matrices(const StudySettings& settings);
Study inexact_directions(const StudySettings& settings);
Study with_momentum(const StudySettings& settings);

}  // namespace sscd::app
