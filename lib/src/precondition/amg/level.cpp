#include "precondition/amg/level.hpp"

#include <algorithm>
#include <numeric>

#include "cholesky/cholesky.hpp"

namespace sscd::detail {

// Heuristic: with √entries/4 unknowns, solving with a dense factor costs a small part of a sweep. Below the
// bounds another level saves nothing, and above them factoring is slow.
double coarsest_size(Offset finest_entries) {
  constexpr int divisor = 4;
  constexpr double least = 40.0;
  constexpr double most = 500.0;
  return std::clamp(std::sqrt(static_cast<double>(finest_entries)) / divisor, least, most);
}

SplitMatrix<double> factor_coarsest_level(const Csr& c, const Buffer<double>& noise, DropRule rule,
                                          Buffer<double>& scale, Index parts) {
  const Index n = c.rows;
  Triplets upper;
  Buffer<double> scaled_noise(n);
  for (Index i = 0; i < n; ++i) {
    upper.add({i, i, 1});
    scaled_noise[i] = noise[i] * scale[i] * scale[i];
    for_row(c, i, [&](Index j, double value) {
      if (j > i) upper.add({i, j, value * scale[i] * scale[j]});
    });
  }
  const double relative_noise = std::accumulate(scaled_noise.begin(), scaled_noise.end(), 0.0);
  // A part that floats by itself has by far the most noise, but passes none of it on. So the median stands
  // for all.
  std::ranges::nth_element(scaled_noise, scaled_noise.begin() + n / 2);
  const double noise_of_part = parts > 1 ? scaled_noise[n / 2] * n / parts : relative_noise;
  Csr unit = triplets_to_csr(n, n, upper, Mirror::yes);
  sort_rows(unit, 0);
  Cholesky factor(unit);
  if (!factor.factorise(unit, {.pivots = {std::max(rule.least_energy, clearly_positive * noise_of_part),
                                          clearly_negative(rule.precision) * relative_noise}}))
    refuse_negative_energy();

  const std::vector<Entry> entries = factor.entries();
  Buffer<double> inverse_pivot(n, 0.0);
  for (const Entry& entry : entries) {
    if (entry.row == entry.column) inverse_pivot[entry.row] = 1 / entry.value;
  }
  Triplets lower;
  for (Index i = 0; i < n; ++i) {
    lower.add({i, i, 1});
    scale[i] *= inverse_pivot[i];
  }
  for (const Entry& entry : entries) {
    if (entry.row != entry.column)
      lower.add({entry.row, entry.column, entry.value * inverse_pivot[entry.row]});
  }
  Schedule schedule = serial_schedule(n);
  std::ranges::copy(factor.order(), schedule.order.begin());
  return split(triplets_to_csr(n, n, lower, Mirror::yes), Buffer<double>(n, 1.0), std::move(schedule));
}

}  // namespace sscd::detail
