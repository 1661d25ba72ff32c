#include "info/ends.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>

namespace sscd::app {

FoundEnds FoundEnds::find(const Matrix& a, const EigenOptions& options) {
  EigenOptions top = options;
  top.count = 1;
  top.largest = true;
  top.eigensolver = Eigensolver::automatic;
  const Eigenpairs high = eigenpairs(a, top);
  if (!high.converged()) return {.status = high.status};

  const auto start = std::chrono::steady_clock::now();
  const Eigenpairs low = eigenpairs(a, options);
  const std::chrono::duration<double> spent = std::chrono::steady_clock::now() - start;
  if (!low.converged()) return {.status = low.status, .largest = high.values[0], .residual = high.residual};
  return {low.status,    low.values,   high.values[0], std::max(low.residual, high.residual),
          spent.count(), low.above_gap};
}

FoundEnds FoundEnds::times(double factor) const {
  FoundEnds result = *this;
  for (double& value : result.smallest) value *= factor;
  if (result.largest) *result.largest *= factor;
  if (result.above_gap) *result.above_gap *= factor;
  return result;
}

std::size_t FoundEnds::zeros() const {
  const double rounding = 4e-16 * std::abs(largest.value_or(0));
  // The eigensolver lets a value of the other sign pass only if the rounding of A's entries explains it.
  const double sign = std::copysign(1.0, largest.value_or(1));
  return std::count_if(smallest.begin(), smallest.end(), [&](double v) { return sign * v <= rounding; });
}

std::string FoundEnds::text(bool singular) const {
  if (!largest) return "not found";
  const bool rough = residual > 1e-3;
  const int digits = rough ? 3 : 4;
  const std::string top = fmt::format("λ_n = {:.{}g}{}", *largest, digits,
                                      rough ? fmt::format(" (±{:.1g}%)", 100 * residual) : "");
  if (smallest.empty()) return "λ_1 not found, " + top;
  if (singular) return "λ_1 = 0 to rounding, " + top;
  return fmt::format("λ_1 = {:.{}g}, {}; condition number {:.3g}", smallest[0], digits, top,
                     *largest / smallest[0]);
}

Json FoundEnds::json(bool singular) const {
  const bool both = largest && !smallest.empty();
  return Json()
      .set("smallest", smallest)
      .set("above_gap", above_gap)
      .set("largest", largest)
      .set("condition_number", both && !singular ? Json(*largest / smallest[0]) : Json())
      .set("residual", largest ? Json(residual) : Json());
}

}  // namespace sscd::app
