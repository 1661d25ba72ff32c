#pragma once

#include <sscd/theory.hpp>

#include <cstddef>
#include <string>
#include <vector>

#include "frame/json.hpp"

namespace sscd::app {

struct ForecastInput {
  std::size_t n = 0;
  std::size_t nnz = 0;
  double row_entries = 0;        ///< the mean length of the row that a coordinate step reads
  std::vector<double> smallest;  ///< positive and increasing, in units of λ_n
  double trace = 0;              ///< in units of λ_n
  double tolerance = 1e-8;       ///< the factor on the A-norm of the error
  std::vector<std::size_t> taus;
  std::vector<double> diagonal;  ///< its entries that are not zero, in units of λ_n
};

/// The bounds on the cost of sscd, msscd and asscd, by k and τ, and what they say about spectral directions.
class Forecast {
 public:
  explicit Forecast(ForecastInput input);

  [[nodiscard]] std::string tables() const;
  [[nodiscard]] std::string verdict() const;
  void add_to(Json& json) const;

 private:
  struct Cost {
    double omega;
    double iterations;
    double passes;  ///< entries read, over nnz
  };
  using CostOf = Cost (Forecast::*)(std::size_t k, std::size_t tau) const;

  [[nodiscard]] Cost cost(std::size_t k, std::size_t tau) const;
  [[nodiscard]] Cost cost_with_momentum(std::size_t k, std::size_t tau) const;
  [[nodiscard]] double passes(double draws, double coordinate_share) const;
  [[nodiscard]] std::string table(CostOf cost_of) const;
  [[nodiscard]] Json rows(CostOf cost_of) const;
  [[nodiscard]] double gain() const { return cost(0, 1).passes / cost(best_k_, 1).passes; }
  [[nodiscard]] double conjugate_gradient_passes() const;
  [[nodiscard]] bool pays() const;

  ForecastInput input_;
  std::size_t best_k_ = 0;
  std::vector<std::size_t> ks_;
  std::vector<theory::MomentumRate> momentum_rates_;  ///< by k, for those in ks_
};

}  // namespace sscd::app
