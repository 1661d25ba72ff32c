// A study as charts, CSV and a table.

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "experiment/study.hpp"
#include "frame/console.hpp"

namespace sscd::app {
namespace {

std::string csv_number(std::optional<double> value) {
  return value && std::isfinite(*value) ? fmt::format("{:.6g}", *value) : "";
}

std::string table_count(std::optional<double> value) {
  return value ? count_text(std::llround(*value)) : "-";
}

std::string panel_table(const Panel& panel) {
  const bool counted = panel.target > 0;
  std::string text = fmt::format("\n{}\n{:14}{:>28}", panel.title, "",
                                 "error after " + table_count(panel.curves[0].iterations.back()));
  if (counted) text += fmt::format("{:>30}", fmt::format("iterations to {:g}", panel.target));
  text += fmt::format("\n{:14}{:>16}{:>12}", "", "measured", "bound");
  if (counted) text += fmt::format("{:>16}{:>14}", "measured", "bound");
  for (const Curve& curve : panel.curves) {
    text += fmt::format("\n  {:12}{:>16.1e}{:>12.1e}", curve.label, curve.mean.back(), curve.bound.back());
    if (counted)
      text += fmt::format("{:>16}{:>14}", table_count(curve.to_target), table_count(curve.bound_to_target));
  }
  return text + "\n";
}

}  // namespace

Chart chart_of(const Panel& panel) {
  Chart chart{panel.title, {.label = "iterations"}, {"expected error", true, panel.lowest, 1}};
  for (std::size_t c = 0; c < panel.curves.size(); ++c) {
    const Curve& curve = panel.curves[c];
    chart.series.push_back({curve.label, curve.iterations, curve.mean, Stroke::line, c});
    chart.series.push_back({"", curve.iterations, curve.bound, Stroke::dashed, c});
  }
  chart.series.back().title = "bounds";
  return chart;
}

std::string curves_csv(const Study& study) {
  std::string text = "case,method,iteration,mean_error,standard_error,bound\n";
  for (const Panel& panel : study.panels) {
    for (const Curve& curve : panel.curves) {
      for (std::size_t i = 0; i < curve.mean.size(); ++i) {
        text += fmt::format("\"{}\",\"{}\",{:.0f},{},{},{}\n", panel.title, curve.label, curve.iterations[i],
                            csv_number(curve.mean[i]), csv_number(curve.standard_error[i]),
                            csv_number(curve.bound[i]));
      }
    }
  }
  return text;
}

std::string summary_csv(const Study& study) {
  std::string text = "case,method,iterations,mean_error,bound,target,iterations_to_target,bound_to_target\n";
  for (const Panel& panel : study.panels) {
    for (const Curve& curve : panel.curves) {
      text += fmt::format("\"{}\",\"{}\",{:.0f},{},{},{},{},{}\n", panel.title, curve.label,
                          curve.iterations.back(), csv_number(curve.mean.back()),
                          csv_number(curve.bound.back()), panel.target > 0 ? csv_number(panel.target) : "",
                          csv_number(curve.to_target), csv_number(curve.bound_to_target));
    }
  }
  return text;
}

std::string summary_table(const Study& study) {
  std::string text = study.description + "\n";
  for (std::size_t p = 0; p < study.panels.size(); ++p) {
    if (study.shown.empty() || std::count(study.shown.begin(), study.shown.end(), p) > 0)
      text += panel_table(study.panels[p]);
  }
  return study.remarks.empty() ? text : text + "\n" + study.remarks;
}

}  // namespace sscd::app
