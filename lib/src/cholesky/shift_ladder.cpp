#include "cholesky/shift_ladder.hpp"

#include <array>

#include "support/halt.hpp"

namespace sscd::detail {

ShiftedFactor factorise_with_least_shift(Cholesky& factor, const Csr& a, const LadderOptions& options) {
  // Heuristic: the first shift is some fifty roundings of the factor's type, and the second allows for values
  // that lost a few digits in assembly.
  const bool in_double = options.scalar == Scalar::float64;
  const std::array shifts =
      in_double ? std::array{1e-14, largest_shift(Precision::full)} : std::array{5e-6, 5e-4};
  const auto factors_with = [&](double shift) {
    return factor.factorise(a, {.shift = shift, .scalar = options.scalar, .progress = options.progress});
  };
  const auto proves = [&](bool singular) {
    return singular && in_double ? std::optional(Precision::full) : std::nullopt;
  };

  if (!options.known_singular && factors_with(0) && factor.smallest_pivot() > options.least_pivot)
    return {0, proves(factor.smallest_pivot() < rounding_pivot)};
  for (const double shift : shifts) {
    if (factors_with(shift)) return {shift, proves(true)};
  }
  const double input_rounding = energy_tolerance(options.input);
  if (input_rounding > shifts.back() && factors_with(input_rounding)) return {input_rounding, options.input};
  throw Halt(Status::not_positive_definite,
             "the matrix is not positive definite: its Cholesky factorisation met a negative pivot");
}

}  // namespace sscd::detail
