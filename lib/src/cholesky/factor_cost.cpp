#include "cholesky/factor_cost.hpp"

#include "support/parallel.hpp"

namespace sscd::detail {

double FactorCost::bytes(Scalar scalar) const {
  constexpr double padding = 1.25;  // heuristic: the zeros and the row numbers that a large factor stores
  return padding * entries * (scalar == Scalar::float32 ? sizeof(float) : sizeof(double));
}

bool FactorCost::fits_in(double memory, Scalar scalar) const {
  constexpr double memory_share = 0.85;  // heuristic: leaves room for A and the vectors
  return bytes(scalar) < memory_share * memory;
}

FactorCost envelope_cost(const Csr& a) {
  return sum_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    FactorCost part;
    for (std::size_t i = begin; i < end; ++i) {
      const double width =
          a.offsets[i] < a.offsets[i + 1] ? static_cast<double>(i + 1) - a.columns[a.offsets[i]] : 1;
      part += {width * width, width};
    }
    return part;
  });
}

}  // namespace sscd::detail
