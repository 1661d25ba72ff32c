// The paper's experiments on sscd and msscd.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <numeric>

#include "experiment/study.hpp"

namespace sscd::app {
namespace {

using gallery::KnownSpectrum;

constexpr std::array<std::size_t, 6> paper_ks{0, 6, 12, 18, 24, 29};

KnownSpectrum dense_problem(std::vector<double> eigenvalues, const StudySettings& settings) {
  const std::size_t n = eigenvalues.size();
  return gallery::with_spectrum(std::move(eigenvalues), n * n, settings.seed);
}

// x* = Σ u_i/√λ_i gives every eigenvector the same share of the first error. A random x* would hide the small
// eigenvalues, which these experiments are about.
Setting small_setting(std::string title, const KnownSpectrum& problem, std::uint64_t window) {
  const Directions& u = problem.eigenvectors;
  std::vector<double> solution(u.rows);
  for (std::size_t j = 0; j < u.columns; ++j) {
    for (auto e = u.offsets[j]; e < u.offsets[j + 1]; ++e)
      solution[u.indices[e]] += u.values[e] / std::sqrt(problem.eigenvalues[j]);
  }
  // Much below 1/runs, the expected error rests on runs too rare to sample; so the target is modest.
  return {std::move(title), problem.matrix, std::move(solution), window, 1000, 1e-3, 1e-4};
}

// The solver finds the eigenpairs, the probabilities and the step by itself; the rate is from the known ones.
std::vector<Contender> by_k(const KnownSpectrum& problem, std::span<const std::size_t> ks,
                            std::size_t tau = 1) {
  const std::vector<double>& values = problem.eigenvalues;
  const theory::SpectrumEnds ends{values, values, std::accumulate(values.begin(), values.end(), 0.0)};
  std::vector<Contender> contenders;
  for (const std::size_t k : ks) {
    Options options{.method = tau > 1 ? Method::msscd : Method::sscd, .k = k};
    if (tau > 1) options.tau = tau;
    contenders.push_back({fmt::format("k = {}", k), options, theory::sscd_rate(ends, k)});
  }
  return contenders;
}

std::vector<std::size_t> every_k(std::size_t n) {
  std::vector<std::size_t> ks(n);
  std::iota(ks.begin(), ks.end(), 0);
  return ks;
}

// The iterations to the target against k, for a panel with a curve for every k.
Chart cost_by_k(const Panel& panel) {
  Chart chart{panel.title, {.label = "k"}, {fmt::format("iterations to {:g}", panel.target), true}};
  chart.series = {{.title = "measured", .stroke = Stroke::marked},
                  {.title = "bound", .stroke = Stroke::dashed}};
  for (std::size_t k = 0; k < panel.curves.size(); ++k) {
    for (Series& series : chart.series) series.x.push_back(static_cast<double>(k));
    chart.series[0].y.push_back(panel.curves[k].to_target.value_or(NAN));
    chart.series[1].y.push_back(panel.curves[k].bound_to_target.value_or(NAN));
  }
  return chart;
}

// The paper's sixteen combinations of separation θ and tightness Δ, and then every k for the clearest one.
using MakeClusters = std::vector<gallery::Cluster>(double theta, double delta);
Study cluster_study(std::string description, MakeClusters* clusters, const StudySettings& settings) {
  Study study{.description = std::move(description), .shown = {0, 3, 12, 15}};
  const auto add_panel = [&](double theta, double delta, std::span<const std::size_t> ks,
                             std::string_view remark) {
    const KnownSpectrum problem = dense_problem(gallery::clustered(clusters(theta, delta)), settings);
    const std::string title = fmt::format("θ = {}, Δ = {}{}", theta, delta, remark);
    study.panels.push_back(measure(small_setting(title, problem, 600), by_k(problem, ks), settings));
  };
  Figure all{.suffix = "-all", .columns = 4};
  for (const double delta : {1, 10, 25, 100}) {
    for (const double theta : {100, 250, 500, 1000}) {
      add_panel(theta, delta, paper_ks, "");
      all.charts.push_back(chart_of(study.panels.back()));
    }
  }
  Figure corners{.columns = 2};
  for (const std::size_t p : study.shown) corners.charts.push_back(all.charts[p]);
  add_panel(1000, 10, every_k(30), ", every k");
  study.figures = {corners, all, {"-by-k", {cost_by_k(study.panels.back())}}};
  return study;
}

}  // namespace

Study two_clusters(const StudySettings& settings) {
  const auto clusters = [](double theta, double delta) {
    return std::vector<gallery::Cluster>{{15, 5, 5 + delta}, {15, theta, theta + delta}};
  };
  return cluster_study(
      "Two clusters: n = 30, with 15 eigenvalues in each of [5, 5 + Δ] and [θ, θ + Δ].\n"
      "The claim: a phase transition at k = 15.",
      clusters, settings);
}

Study three_clusters(const StudySettings& settings) {
  const auto clusters = [](double theta, double delta) {
    return std::vector<gallery::Cluster>{
        {10, 10, 10 + delta}, {10, theta, theta + delta}, {10, 2 * theta, 2 * theta + delta}};
  };
  return cluster_study(
      "Three clusters: n = 30, with 10 eigenvalues in each of [10, 10 + Δ], [θ, θ + Δ] and [2θ, 2θ + Δ].\n"
      "The claim: transitions at k = 10 and k = 20.",
      clusters, settings);
}

Study mini_batches(const StudySettings& settings) {
  Study study{.description =
                  "Mini-batches: n = 30, with eigenvalues evenly spaced on [1, 60], and ω = 1/ξ(τ).\n"
                  "The claim: every k gains from a larger τ, and a larger k gains more.",
              .figures = {{.columns = 2}}};
  const KnownSpectrum problem = dense_problem(gallery::clustered({{30, 1, 60}}), settings);
  for (const auto [tau, window] : {std::array<std::size_t, 2>{1, 600}, {4, 200}, {16, 80}, {64, 40}}) {
    const Setting setting = small_setting(fmt::format("τ = {}", tau), problem, window);
    study.panels.push_back(measure(setting, by_k(problem, paper_ks, tau), settings));
    study.figures[0].charts.push_back(chart_of(study.panels.back()));
  }
  return study;
}

Study exponential_decay(const StudySettings& settings) {
  std::vector<double> values(10);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] = std::exp2(i);
  const KnownSpectrum problem = dense_problem(values, settings);
  Setting setting = small_setting("eigenvalues 1, 2, 4, ..., 512", problem, 600);
  setting.runs = 10'000;
  setting.target = 1e-4;
  const Panel panel = measure(setting, by_k(problem, every_k(10)), settings);
  return {.description =
              "Exponential decay: n = 10, with eigenvalues 2^0 to 2^9.\nThe claim: a gain of about 2^k over "
              "rcd (k = 0).",
          .panels = {panel},
          .figures = {{"", {chart_of(panel)}}, {"-by-k", {cost_by_k(panel)}}}};
}

Study large_matrices(const StudySettings& settings) {
  constexpr std::size_t n = 100'000;
  Study study{
      .description =
          "Large matrices: n = 100,000 with a million entries. The directions are the generator's known\n"
          "sparse eigenvectors, since 10,000 dense ones would take 8 GB.\n"
          "The claims: about 10 times fewer iterations than rcd (k = 0) on a uniform spectrum,\n"
          "and orders of magnitude less error on two clusters.",
      .figures = {{.columns = 1}}};
  const auto add_panel = [&](std::string title, const std::vector<gallery::Cluster>& clusters, std::size_t k,
                             std::uint64_t window) {
    const KnownSpectrum problem = gallery::with_spectrum(gallery::clustered(clusters), 10 * n, settings.seed);
    std::vector<Contender> contenders = by_k(problem, std::array<std::size_t, 2>{0, k});
    contenders[1].options = {.method = Method::sscd,
                             .directions = problem.smallest(k),
                             .family = theory::optimal_family({problem.eigenvalues, {}, 1}, k)};
    const Setting setting{
        std::move(title), problem.matrix, gallery::random_vector(n, settings.seed), window, 4, 1e-10, 1e-16};
    study.panels.push_back(measure(setting, contenders, settings));
    study.figures[0].charts.push_back(chart_of(study.panels.back()));
  };
  add_panel("uniform on [1, 100]", {{n, 1, 100}}, 10'000, 16'000'000);
  add_panel("10 in [1, 2], the rest in [100, 200]", {{10, 1, 2}, {n - 10, 100, 200}}, 10, 5'000'000);
  add_panel("1,000 in [1, 2], the rest in [100, 200]", {{1000, 1, 2}, {n - 1000, 100, 200}}, 1000, 5'000'000);
  return study;
}

}  // namespace sscd::app
