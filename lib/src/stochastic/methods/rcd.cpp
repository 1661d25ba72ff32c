// rcd: randomized coordinate descent (the paper's Algorithm 3). It draws coordinate i with probability p_i:
//
//     x ← x − ω·e_i·(A_i·x − b_i)/A_ii.
//
// For ω = 1, an iteration multiplies the error by at most 1 − λ_min(A·Diag(p_i/A_ii)) (section 2.3). With the
// default p_i = A_ii/Tr A, that is 1 − λ_1/Tr A (Leventhal and Lewis 2010).

#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>

#include "stochastic/methods.hpp"
#include "support/halt.hpp"

namespace sscd::detail {
namespace {

// Up to a common factor, which keeps the squares from overflowing.
std::vector<double> squared_row_norms(const RandomSetUp& set_up) {
  const Csr& a = *set_up.system->a;
  const std::span<const double> scale = set_up.scale();
  const double unit = 1 / std::ranges::max(set_up.diagonal());
  std::vector<double> norms(a.rows);
  for (Index i = 0; i < a.rows; ++i) {
    for (Offset e = a.offsets[i]; e < a.offsets[i + 1]; ++e) {
      const double value = scale.empty() ? a.values[e] * unit : a.values[e] * scale[i] * scale[a.columns[e]];
      norms[i] += value * value;
    }
  }
  return norms;
}

std::vector<double> optimal_weights(const System& system) {
  if (system.size() > theory::optimal_probabilities_limit || system.singular()) {
    throw Error(fmt::format(
        "the optimal probabilities need a nonsingular matrix of at most {} rows, since they take n^2 "
        "memory and n^3 time a step; use diagonal or uniform ones",
        theory::optimal_probabilities_limit));
  }
  try {
    return theory::optimal_probabilities(MatrixAccess::wrap(*system.a)).probabilities;
  } catch (const NotSpdError& error) {
    throw Halt(Status::not_positive_definite, error.what());
  }
}

// Weights in proportion to the p_i, and their name in the report.
std::pair<std::vector<double>, std::string_view> coordinate_weights(const RandomSetUp& set_up) {
  if (!set_up.options.weights.empty()) {
    const std::vector<double>& weights = set_up.weights(set_up.size(), "coordinates");
    if (const auto zero = std::ranges::find(weights, 0.0); zero != weights.end()) {
      throw Error(fmt::format("probability {} is 0, so the coordinates that are drawn do not span the space",
                              zero - weights.begin() + 1));
    }
    return {weights, "the given"};
  }
  switch (set_up.options.probabilities.value_or(Probabilities::diagonal)) {
    case Probabilities::uniform:
      return {std::vector<double>(set_up.size(), 1), "uniform"};
    case Probabilities::row_norm:
      return {squared_row_norms(set_up), "row-norm"};
    case Probabilities::optimal:
      return {optimal_weights(*set_up.system), "the optimal"};
    default:
      return {set_up.diagonal(), "diagonal"};
  }
}

}  // namespace

RandomPlan plan_rcd(const RandomSetUp& set_up) {
  auto [weights, rule] = coordinate_weights(set_up);
  return set_up.plan({set_up.system, std::move(weights)}, fmt::format("with {} probabilities", rule));
}

}  // namespace sscd::detail
