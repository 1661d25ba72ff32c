#include "solve/history.hpp"

#include <fmt/format.h>
#include <sscd/io.hpp>

#include <algorithm>
#include <cmath>

#include "plot.hpp"

namespace sscd::app {

void History::record(const Progress& progress) {
  constexpr std::size_t most_points = 100'000;
  if (progress.setting_up || seen_++ % stride_ != 0) return;
  if (points_.size() == most_points) {
    for (std::size_t i = 0; i < most_points / 2; ++i) points_[i] = points_[2 * i];
    points_.resize(most_points / 2);
    stride_ *= 2;
  }
  points_.push_back(
      {progress.iteration, progress.relative_residual, progress.seconds, progress.method, progress.column});
}

void History::finish(const Report& report, double tolerance) {
  std::erase_if(points_, [&](const Point& point) {
    return point.iteration >= report.columns.at(point.column).iterations;
  });
  for (std::size_t j = 0; j < report.columns.size(); ++j) {
    const Outcome& outcome = report.columns[j];
    points_.push_back({outcome.iterations, outcome.relative_residual,
                       report.setup_seconds + report.solve_seconds, report.method, j});
  }
  std::stable_sort(points_.begin(), points_.end(),
                   [](const Point& a, const Point& b) { return a.column < b.column; });
  if (report.predicted_iterations > 0 && tolerance > 0) {
    predicted_log_fall_ = std::log(points_.front().relative_residual / tolerance) /
                          static_cast<double>(report.predicted_iterations);
  }
}

void History::write_csv(const std::string& path) const {
  std::string text = "iteration,relative_residual,seconds,method,column\n";
  for (const Point& point : points_) {
    text += fmt::format("{},{},{:.6f},{},{}\n", point.iteration, point.relative_residual, point.seconds,
                        name(point.method), point.column + 1);
  }
  OutputFile file(path);
  file.write(text);
  file.commit();
}

void History::draw(const std::string& path, const std::string& title) const {
  Chart chart{.title = title, .x = {.label = "iteration"}, .y = {.label = "relative residual", .log = true}};
  const Point* previous = nullptr;
  for (const Point& point : points_) {
    if (previous == nullptr || previous->column != point.column || previous->method != point.method) {
      const bool is_new = std::none_of(chart.series.begin(), chart.series.end(), [&](const Series& series) {
        return series.title == name(point.method);
      });
      chart.series.push_back({.title = is_new ? std::string(name(point.method)) : "",
                              .stroke = points_.size() < 50 ? Stroke::marked : Stroke::line,
                              .colour = static_cast<std::size_t>(point.method)});
    }
    chart.series.back().x.push_back(static_cast<double>(point.iteration));
    chart.series.back().y.push_back(point.relative_residual);
    previous = &point;
  }
  if (predicted_log_fall_ > 0) {
    const double start = chart.series.front().y.front();
    const double end = chart.series.front().x.back();
    chart.series.push_back({"predicted",
                            {0, end},
                            {start, start * std::exp(-predicted_log_fall_ * end)},
                            Stroke::dashed,
                            chart.series.front().colour});
  }
  plot(path, {chart});
}

}  // namespace sscd::app
