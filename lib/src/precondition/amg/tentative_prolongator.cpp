#include "precondition/amg/tentative_prolongator.hpp"

#include <cmath>

#include "linalg/row_builder.hpp"

namespace sscd::detail {

Buffer<double> norms_on_aggregates(const Buffer<double>& v, const Aggregates& aggregates) {
  constexpr double tiny = 1e-300;  // keeps a norm from being 0, since it is a divisor
  Buffer<double> norms(aggregates.count, 0.0);
  for (std::size_t i = 0; i < v.size(); ++i) {
    if (aggregates.of[i] >= 0) norms[aggregates.of[i]] += v[i] * v[i];
  }
  for (double& norm : norms) norm = std::sqrt(norm) + tiny;
  return norms;
}

Csr32<float> tentative_prolongator(const Buffer<double>& v, const Aggregates& aggregates,
                                   const Buffer<double>& norms) {
  constexpr int spare_entries = 1024;  // so that rounding does not leave a thread's share of the room short
  const auto n = static_cast<Index>(v.size());
  const auto make_row = [&](Index i, SparseAccumulator& /*row*/, auto& out) {
    if (aggregates.of[i] >= 0) out.push(aggregates.of[i], v[i] / norms[aggregates.of[i]]);
  };
  return build_rows<float, std::uint32_t>(n, aggregates.count, n + spare_entries, n, make_row);
}

}  // namespace sscd::detail
