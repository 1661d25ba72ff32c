#pragma once

// Iterative refinement for a factor M of A + E, whose entries may also have grown. A plain step, x ← x +
// M⁻¹r, converges slowly or not at all where E is not small beside an eigenvalue of A. So the steps are
// combined as in the generalised conjugate residual method (Eisenstat, Elman and Schultz 1983), which like
// flexible GMRES recovers a backward stable x from such a factor (Arioli, Duff, Gratton and Pralet 2007).

#include <optional>
#include <span>

#include "cholesky/cholesky.hpp"

namespace sscd::detail {

struct Refinement {
  /// Improves x = M⁻¹b until its residual is rounding error. If it stays far above that, x is the best that
  /// was found, and its ‖b − Ax‖/‖b‖ is returned.
  [[nodiscard]] std::optional<double> refine(std::span<const double> b, std::span<double> x) const;

  const Csr& a;
  std::span<const double> scale;  ///< of the rows, which equilibrates A
  const Cholesky& factor;
  const Cholesky::Poll& poll;
};

}  // namespace sscd::detail
