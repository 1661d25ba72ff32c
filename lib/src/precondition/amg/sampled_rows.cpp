#include "precondition/amg/sampled_rows.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace sscd::detail {
namespace {

std::vector<double> roughness_by_row(const Csr& a, const std::function<double(Index)>& v) {
  // Heuristic: a steady mean, at a cost that does not grow with n.
  constexpr Offset most_entries = 8000;
  constexpr Offset least_samples = 50;
  const Offset samples =
      std::min<Offset>(a.rows, std::max(least_samples, most_entries * a.rows / a.entries()));
  std::vector<double> by_row;
  for (Offset s = 0; s < samples; ++s) {
    double sum = 0;
    double magnitude = 0;
    for_row(a, sampled_row(s, samples, a.rows), [&](Index j, double value) {
      const double term = value * v(j);
      sum += term;
      magnitude += std::abs(term);
    });
    by_row.push_back(magnitude > 0 ? std::abs(sum) / magnitude : 0);
  }
  return by_row;
}

}  // namespace

double roughness(const Csr& a, const std::function<double(Index)>& v) {
  const std::vector<double> by_row = roughness_by_row(a, v);
  return std::accumulate(by_row.begin(), by_row.end(), 0.0) / static_cast<double>(by_row.size());
}

bool is_mostly_smooth(const Csr& a, const std::function<double(Index)>& v) {
  constexpr double most_roughness =
      2 * smooth_roughness;  // heuristic: allows for the mass term of a time step
  const std::vector<double> by_row = roughness_by_row(a, v);
  return 3 * std::ranges::count_if(by_row, [](double r) { return r <= most_roughness; }) >=
         2 * std::ssize(by_row);
}

double positive_share(const System& system) {
  constexpr Offset most_samples = 199;  // heuristic: few, since the share is needed only roughly
  const Csr& a = *system.a;
  const Offset samples = std::min<Offset>(a.rows, most_samples);
  double positive = 0;
  double total = 0;
  for (Offset s = 0; s < samples; ++s) {
    const Index i = sampled_row(s, samples, a.rows);
    for_row(a, i, [&](Index j, double value) {
      const double scaled = j == i ? 0 : value * system.scale[i] * system.scale[j];
      positive += std::max(scaled, 0.0);
      total += std::abs(scaled);
    });
  }
  return total > 0 ? positive / total : 0;
}

}  // namespace sscd::detail
