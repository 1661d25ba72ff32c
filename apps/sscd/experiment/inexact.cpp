// The paper's inexact methods: iscond by ε, the closed form beside it, and the floor of issd.

#include <fmt/format.h>
#include <sscd/spectrum.hpp>

#include <cmath>

#include "experiment/study.hpp"

namespace sscd::app {
namespace {

constexpr std::size_t inexact_size = 30;

// U·Λ^power·M.
Dense scaled_combinations(const gallery::KnownSpectrum& problem, double power, const Dense& m) {
  const Directions& u = problem.eigenvectors;
  Dense result(u.rows, m.columns);
  for (std::size_t j = 0; j < m.columns; ++j) {
    for (std::size_t l = 0; l < u.columns; ++l) {
      const double weight = std::pow(problem.eigenvalues[l], power) * m(l, j);
      for (auto e = u.offsets[l]; e < u.offsets[l + 1]; ++e) result(u.indices[e], j) += u.values[e] * weight;
    }
  }
  return result;
}

// An M with MᵀM = Ĩ, which has a unit diagonal and is uniform on (−ε, ε) elsewhere.
Dense gram_root(double epsilon, std::uint64_t seed) {
  const std::vector<double> normal = gallery::random_vector(inexact_size * inexact_size, seed);
  std::vector<std::int32_t> rows;
  std::vector<std::int32_t> columns;
  std::vector<double> values;
  for (std::size_t i = 0; i < inexact_size; ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      rows.push_back(static_cast<std::int32_t>(i));
      columns.push_back(static_cast<std::int32_t>(j));
      values.push_back(i == j ? 1 : epsilon * std::erf(normal[i * inexact_size + j] / std::sqrt(2.0)));
    }
  }
  const Eigenpairs pairs = eigenpairs(
      Matrix::from_triplets(inexact_size, rows, columns, values, Triangles::one), {.count = inexact_size});
  Dense root(inexact_size, inexact_size);
  for (std::size_t j = 0; j < inexact_size; ++j) {
    for (std::size_t i = 0; i < inexact_size; ++i)
      root(i, j) = std::sqrt(pairs.values[i]) * pairs.vectors(j, i);
  }
  return root;
}

// S = UΛ^-½·M has SᵀAS = Ĩ.
void add_conjugate_panel(const gallery::KnownSpectrum& problem, Setting setting,
                         const StudySettings& settings, Study& study) {
  const std::vector<double> zero(inexact_size);
  std::vector<double> b(inexact_size);
  setting.a.multiply(setting.solution, b);
  std::vector<Contender> contenders;
  study.remarks += fmt::format("The closed form x = SSᵀb with the directions of iscond\n{:>30}{:>12}{:>16}\n",
                               "A-norm error", "bound", "n·λ_min(W)");
  for (const double epsilon : {0.0, 1 / (3.0 * (inexact_size - 1)), 0.05, 0.1, 0.13}) {
    const Directions s = scaled_combinations(problem, -0.5, gram_root(epsilon, settings.seed + 1));
    const theory::Rate rate = theory::directions_rate(setting.a, s);
    contenders.push_back(
        {fmt::format("ε = {:.3g}", epsilon), {.method = Method::iscond, .directions = s}, rate});
    const double error = squared_error(setting.a, theory::closed_form(s, b), setting.solution) /
                         squared_error(setting.a, zero, setting.solution);
    study.remarks +=
        fmt::format("  {:12}{:>16.2g}{:>12.2g}{:>16.2f}\n", contenders.back().label, std::sqrt(error),
                    epsilon * (inexact_size - 1), rate.lambda_min * inexact_size);
  }
  setting.title = "iscond";
  setting.window = 320;
  setting.target = 1e-3;
  study.panels.push_back(measure(setting, contenders, settings));
}

// w_i = u_i plus a random vector of length about δ.
void add_spectral_panel(const gallery::KnownSpectrum& problem, Setting setting, const StudySettings& settings,
                        Study& study) {
  const double first = squared_error(setting.a, std::vector<double>(inexact_size), setting.solution);
  std::vector<Contender> contenders;
  for (const double delta : {0.05, 0.015, 0.005}) {
    Dense mixture(inexact_size, inexact_size);
    mixture.values = gallery::random_vector(mixture.values.size(), settings.seed + 2);
    for (double& value : mixture.values) value *= delta / std::sqrt(inexact_size);
    for (std::size_t i = 0; i < inexact_size; ++i) mixture(i, i) += 1;
    const Directions w = scaled_combinations(problem, 0, mixture);
    const theory::IssdBound bound = theory::issd_bound(setting.a, w, setting.solution);
    contenders.push_back({fmt::format("δ = {:g}", delta),
                          {.method = Method::issd, .directions = w},
                          {.lambda_min = (1 - bound.q) / inexact_size},
                          bound.floor / first});
  }
  setting.title = "issd";
  setting.window = 480;
  study.panels.push_back(measure(setting, contenders, settings));
}

}  // namespace

Study inexact_directions(const StudySettings& settings) {
  Study study{.description =
                  "Inexact directions: n = 30, with eigenvalues evenly spaced on [1, 60]. For iscond, "
                  "|v_iᵀAv_j| ≤ ε;\n"
                  "for issd, each eigenvector is off by about δ.\n"
                  "The claims: iscond keeps the rate O(n) for ε ≤ 1/(3(n − 1)), and issd stops at a floor."};
  const gallery::KnownSpectrum problem = gallery::with_spectrum(gallery::clustered({{inexact_size, 1, 60}}),
                                                                inexact_size * inexact_size, settings.seed);
  const Setting setting{.a = problem.matrix,
                        .solution = gallery::random_vector(inexact_size, settings.seed),
                        .runs = 5000,
                        .lowest = 1e-5};
  add_conjugate_panel(problem, setting, settings, study);
  add_spectral_panel(problem, setting, settings, study);
  study.figures = {{"", {chart_of(study.panels[0]), chart_of(study.panels[1])}}};
  return study;
}

}  // namespace sscd::app
