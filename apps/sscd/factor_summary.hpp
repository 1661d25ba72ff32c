#pragma once

#include <sscd/factor.hpp>

#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace sscd::app {

/// What `sscd factor` reports.
struct FactorSummary {
  /// Fills in what the factorisation itself has shown.
  void describe(const Matrix& a, const Factor& factor, const FactorOptions& options);

  [[nodiscard]] std::string text() const;
  [[nodiscard]] std::string json() const;

  std::string matrix;
  std::size_t n = 0;
  std::size_t nonzeros = 0;
  std::size_t factor_nonzeros = 0;
  bool quasi_definite = false;
  Inertia inertia;
  std::size_t regularised_pivots = 0;
  double largest_regularisation = 0;
  std::optional<double> logdet;                              ///< unknown if any pivot was regularised
  std::optional<double> relative_residual;                   ///< if there was a b
  std::string failure;                                       ///< why the solve stopped short, if it did
  std::vector<std::pair<std::string_view, double>> seconds;  ///< of each step that ran
  std::vector<std::string> notes;
};

}  // namespace sscd::app
