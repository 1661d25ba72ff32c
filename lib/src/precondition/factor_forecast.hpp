#pragma once

// What a Cholesky factor is likely to cost, before any ordering. It is judged by the size of the matrix and
// by its widest breadth-first level set, which is a separator.

#include <algorithm>
#include <cmath>

#include "cholesky/factor_cost.hpp"
#include "precondition/fitted_costs.hpp"

namespace sscd::detail {

struct FactorForecast {
  /// From 0 for a tree to 1 for a graph with as many cycles as a mesh, which has about one for each unknown.
  [[nodiscard]] double likeness_to_mesh() const {
    const double edges = (entries - rows) / 2;
    const double cycles = edges - rows + 1;
    return std::clamp(2 * cycles / rows, 0.0, 1.0);
  }

  /// A wider level set shows a graph without geometry. Those of a 3D mesh have about n^(2/3) rows, which is
  /// below this for every n.
  [[nodiscard]] double widest_mesh_separator() const {
    constexpr double fixed = 1000;
    constexpr double per_row = 0.125;
    return fixed + per_row * rows;
  }

  /// Heuristic: the columns of a factor may have only this share of their likely length, as on a graded mesh,
  /// whose level sets are poor separators.
  static constexpr double shortest_columns = 0.2;

  /// The factor, if its columns have this share of their likely length.
  [[nodiscard]] FactorCost factor(double length = 1) const {
    namespace flops = fitted::factor_flops;
    namespace size = fitted::factor_entries;
    return {length * length *
                power_law(flops::factor, flops::power_of_rows, flops::power_of_entries,
                          flops::power_of_separator),
            length * power_law(size::factor, size::power_of_rows, size::power_of_entries,
                               size::power_of_separator)};
  }

  /// The work of ordering and symbolic analysis, without nested dissection.
  [[nodiscard]] double analysis_work() const {
    namespace fit = fitted::analysis;
    return power_law(fit::factor, fit::power_of_rows, fit::power_of_entries, fit::power_of_separator);
  }

  double rows;
  double entries;
  double separator = 0;

 private:
  // A tree factors without fill, however wide it is.
  [[nodiscard]] double power_law(double weight, double of_rows, double of_entries,
                                 double of_separator) const {
    return weight * std::pow(rows, of_rows) * std::pow(entries, of_entries) *
           std::pow(1 + separator * likeness_to_mesh(), of_separator);
  }
};

}  // namespace sscd::detail
