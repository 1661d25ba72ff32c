#pragma once

// The distribution D(α, β_1..β_k) of sscd and msscd (the paper's section 3): coordinate i has the weight
// α·A_ii, and spectral direction j has the weight β_j. The paper's directions are exact eigenvectors. The
// weights for other directions are our own extension.

#include <sscd/dense.hpp>

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "stochastic/set_up.hpp"

namespace sscd::detail {

/// The directions and weights of D(α, β_1..β_k).
struct SpectralChoice {
  std::shared_ptr<const DirectionSet> directions = std::make_shared<const DirectionSet>();
  std::vector<double> beta;
  double alpha = 1;
  std::size_t left_out = 0;  ///< eigenvectors that count towards k, but were not worth computing
  bool orthogonal = false;   ///< whether the directions are known to be A-orthogonal
  bool cheap = false;        ///< whether finding them again costs less than testing them on new values
  std::optional<RateEstimate> estimate;  ///< if it is known already
  std::string description;               ///< for the report
};

/// The first `count` of any directions, with β_j = λ_{k+1} − ρ_j as in Theorem 8, where ρ_j is the Rayleigh
/// quotient and λ_{k+1} is estimated. `kind` names them in the report.
SpectralChoice weigh_directions(const RandomSetUp& set_up, const Directions& directions, std::size_t count,
                                std::string_view kind = "given directions");

/// The α and β of Options::family, for the given directions or else for computed eigenvectors.
SpectralChoice given_family(const RandomSetUp& set_up);

/// The coordinates, with weights α·A_ii, and the chosen directions.
Distribution spectral_distribution(const RandomSetUp& set_up, const SpectralChoice& choice);

}  // namespace sscd::detail
