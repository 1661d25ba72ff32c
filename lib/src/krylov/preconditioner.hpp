#pragma once

// What PCG needs of a preconditioner. docs/architecture.md shows how to add one.

#include <functional>
#include <memory>
#include <span>

#include "krylov/pcg_operator.hpp"

namespace sscd::detail {

/// A symmetric positive definite M that approximates A and is cheap to solve with.
class Preconditioner {
 public:
  virtual ~Preconditioner() = default;

  /// z = M⁻¹r, for one or more columns stored one after another. z may be the same array as r.
  virtual void apply(std::span<const double> r, std::span<double> z) = 0;

  /// Optional: kernels that merge M⁻¹ with the product by A, for a block of this width. Without them, PCG
  /// calls apply() and multiplies by A itself. The result must not outlive this preconditioner.
  virtual std::unique_ptr<PcgOperator> fused_operator(int /*width*/) { return nullptr; }

  /// Optional: says whether A seems to be singular, in which case M⁻¹ should not magnify vectors that are
  /// close to null. Returns whether M has changed. Fused operators stay valid. `poll` is called now and then,
  /// and may throw to stop, which leaves M as it was.
  virtual bool expect_null_space(bool /*expected*/, const std::function<void()>& /*poll*/) { return false; }

  /// Whether M is A itself, but for rounding and perhaps a shift of that size.
  [[nodiscard]] virtual bool is_factorisation() const { return false; }

 protected:
  Preconditioner() = default;
  Preconditioner(Preconditioner&&) = default;
  Preconditioner& operator=(Preconditioner&&) = default;
};

}  // namespace sscd::detail
