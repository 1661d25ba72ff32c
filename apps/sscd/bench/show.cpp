#include <fmt/format.h>

#include "bench/results.hpp"
#include "frame/console.hpp"
#include "frame/json.hpp"

namespace sscd::app {
namespace {

bool is_random_run(const BenchRun& run) { return run.asked != Method::automatic; }

// auto has no directions to share, so its set-up counts.
std::optional<double> seconds_to_tolerance(const BenchRun& run) {
  if (!run.report.converged()) return std::nullopt;
  return run.report.solve_seconds + (is_random_run(run) ? 0 : run.report.setup_seconds);
}

std::string time_to_tolerance_text(const BenchRun& run) {
  if (const auto seconds = seconds_to_tolerance(run)) return duration_text(*seconds);
  const auto predicted = run.predicted_seconds();
  return fmt::format("stopped at {:.0e}{}", run.report.relative_residual,
                     predicted ? "; predicted " + duration_text(*predicted) : "");
}

std::string bench_row(std::string_view method, std::string_view tau, int threads, double per_second,
                      double bytes, std::optional<double> speed_up, std::string_view time) {
  const auto cell = [](bool known, double value, int digits) {
    return known ? fmt::format("{:.{}f}", value, digits) : "";
  };
  std::string row = fmt::format("{:<9}{:>7}{:>9}{:>12}{:>8}{:>10}  {}", method, tau, threads,
                                cell(per_second > 0, per_second / 1e6, 1), cell(bytes > 0, bytes / 1e9, 1),
                                cell(speed_up.has_value(), speed_up.value_or(0), 2), time);
  return row.erase(row.find_last_not_of(' ') + 1) + '\n';
}

}  // namespace

std::string bench_table(const BenchResults& results) {
  std::string text =
      fmt::format("{}: n = {}, {} entries\nsscd, msscd and asscd use k = {} eigenvectors, {}\n\n",
                  results.matrix, count_text(results.size), count_text(results.nonzeros), results.k,
                  results.eigenvector_seconds ? "found once in " + duration_text(*results.eigenvector_seconds)
                                              : "known to the generator");
  text += fmt::format("{:<9}{:>7}{:>9}{:>12}{:>8}{:>10}  time to {:g}\n", "", "tau", "threads", "M updates/s",
                      "GB/s", "speed-up", results.tolerance);
  const Yardstick& one = results.yardsticks.front();
  for (const Yardstick& y : results.yardsticks) {
    text += bench_row("memory", "", y.threads, 0, y.bytes_per_second,
                      y.bytes_per_second / one.bytes_per_second, "");
  }
  for (const Yardstick& y : results.yardsticks) {
    text +=
        bench_row("product", "", y.threads, y.rows_per_second, y.rows_per_second * results.bytes_per_row(),
                  y.rows_per_second / one.rows_per_second, "");
  }
  for (const BenchRun& run : results.runs) {
    const Report& report = run.report;
    text += is_random_run(run)
                ? bench_row(name(report.method), std::to_string(report.tau), report.threads,
                            run.updates_per_second, run.updates_per_second * results.bytes_per_row(),
                            run.speed_up, time_to_tolerance_text(run))
                : bench_row("auto", "", report.threads, 0, 0, {},
                            fmt::format("{} (by {})", time_to_tolerance_text(run), name(report.method)));
  }
  return text +
         "\nAn update is one direction, or one row of the product, and GB/s counts the bytes of a mean row "
         "for each.\n"
         "Times include residual checks. Only auto's includes set-up.\n";
}

std::string bench_json(const BenchResults& results) {
  Json machine = Json::array();
  for (const Yardstick& y : results.yardsticks) {
    machine.push(Json()
                     .set("threads", y.threads)
                     .set("memory_gb_per_second", y.bytes_per_second / 1e9)
                     .set("product_rows_per_second", y.rows_per_second)
                     .set("product_gb_per_second", y.rows_per_second * results.bytes_per_row() / 1e9));
  }
  Json runs = Json::array();
  for (const BenchRun& run : results.runs) {
    const Report& report = run.report;
    const auto if_random = [&](double value) { return is_random_run(run) ? Json(value) : Json(); };
    runs.push(Json()
                  .set("method", name(run.asked))
                  .set("ran", name(report.method))
                  .set("k", report.k)
                  .set("tau", report.tau)
                  .set("threads", report.threads)
                  .set("updates_per_second", if_random(run.updates_per_second))
                  .set("gb_per_second", if_random(run.updates_per_second * results.bytes_per_row() / 1e9))
                  .set("speed_up", run.speed_up)
                  .set("converged", report.converged())
                  .set("iterations", report.iterations)
                  .set("relative_residual", report.relative_residual)
                  .set("setup_seconds", report.setup_seconds)
                  .set("seconds_to_tolerance", seconds_to_tolerance(run))
                  .set("predicted_seconds", run.predicted_seconds()));
  }
  return Json()
      .set("matrix", results.matrix)
      .set("n", results.size)
      .set("nnz", results.nonzeros)
      .set("k", results.k)
      .set("eigenvector_seconds", results.eigenvector_seconds)
      .set("tolerance", results.tolerance)
      .set("machine", machine)
      .set("runs", runs)
      .text();
}

std::vector<Chart> bench_charts(const BenchResults& results) {
  const Axis tau{"mini-batch size (1 is sscd)", true};
  Chart speed{"Throughput", tau, {"million updates a second", false, 0}, {}};
  Chart time{fmt::format("Time to a residual of {:g}", results.tolerance), tau, {"seconds", false, 0}, {}};
  for (std::size_t t = 0; t < results.yardsticks.size(); ++t) {
    const Yardstick& y = results.yardsticks[t];
    const std::string threads = fmt::format("{} thread{}", y.threads, y.threads == 1 ? "" : "s");
    for (const bool momentum : {false, true}) {
      Series updates{(momentum ? "asscd, " : "msscd, ") + threads,
                     {},
                     {},
                     Stroke::marked,
                     momentum ? results.yardsticks.size() + t : t};
      Series seconds = updates;
      for (const BenchRun& run : results.runs) {
        if (!is_random_run(run) || run.asked == Method::rcd || (run.asked == Method::asscd) != momentum ||
            run.report.threads != y.threads)
          continue;
        updates.x.push_back(static_cast<double>(run.report.tau));
        updates.y.push_back(run.updates_per_second / 1e6);
        if (!run.report.converged()) continue;
        seconds.x.push_back(updates.x.back());
        seconds.y.push_back(run.report.solve_seconds);
      }
      speed.series.push_back(updates);
      if (!seconds.x.empty()) time.series.push_back(seconds);
      if (momentum) continue;
      speed.series.push_back({"product's rows, " + threads, updates.x,
                              std::vector(updates.x.size(), y.rows_per_second / 1e6), Stroke::dashed, t});
    }
  }
  if (time.series.empty()) return {speed};
  return {speed, time};
}

}  // namespace sscd::app
