#pragma once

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
};

/// The paper's bound on the cost of sscd and msscd, by k and τ, and what it says about spectral directions.
class Forecast {
 public:
  explicit Forecast(ForecastInput input);

  [[nodiscard]] std::string table() const;
  [[nodiscard]] std::string verdict() const;
  void add_to(Json& json) const;

 private:
  struct Cost {
    double omega;
    double iterations;
    double passes;  ///< entries read, over nnz
  };
  [[nodiscard]] Cost cost(std::size_t k, std::size_t tau) const;
  [[nodiscard]] double gain() const { return cost(0, 1).passes / cost(best_k_, 1).passes; }
  [[nodiscard]] double conjugate_gradient_passes() const;
  [[nodiscard]] bool pays() const;

  ForecastInput input_;
  std::size_t best_k_ = 0;
  std::vector<std::size_t> ks_;
};

}  // namespace sscd::app
