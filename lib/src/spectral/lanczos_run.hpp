#pragma once

// One run of a Lanczos method on a transformed problem, in the complement of the vectors that are locked.

#include <algorithm>
#include <iterator>
#include <limits>

#include "spectral/transformation.hpp"

namespace sscd::detail {

/// Pairs (θ, y) of the operator C, with orthonormal vectors. Columns of zeros fill up a panel.
struct LanczosPairs {
  /// Adds the pairs of another run.
  void append(LanczosPairs more) {
    for (std::size_t j = 0; j < more.values.size(); ++j) places.push_back(vectors.size() * panel_width + j);
    values.insert(values.end(), more.values.begin(), more.values.end());
    std::ranges::move(more.vectors, std::back_inserter(vectors));
    converged = more.converged;
  }
  /// The vectors that have been appended.
  [[nodiscard]] Dense as_columns(std::size_t rows) const {
    Dense columns(rows, places.size());
    if (!places.empty()) extract_columns(vectors, places, std::vector(places.size(), 1.0), columns.values);
    return columns;
  }

  std::vector<double> values;  ///< those of one run decrease
  std::vector<Panel> vectors;
  bool converged = true;            ///< by the run's own estimate of its residuals
  std::vector<std::size_t> places;  ///< the column of each pair that has been appended
};

/// When a run gives up, in applications of C to one vector or one panel.
struct LanczosLimits {
  std::size_t most_steps;
  /// From here on, block Lanczos also stops if the wanted θ are so crowded that a closer shift would help.
  std::size_t most_steps_if_crowded = std::numeric_limits<std::size_t>::max();
};

struct LanczosTask {
  Transformation& transformation;
  LanczosPairs& locked;  ///< it is not changed
  std::size_t count;     ///< fewer may be found, if the rest are not within reach
  double tolerance;
  LanczosLimits limits;
  std::uint64_t label;  ///< of the random start
};

}  // namespace sscd::detail
