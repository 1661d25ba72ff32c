#pragma once

// The step along a direction s of a DirectionSet, for which sᵀAs = 1: x ← x + ω·(sᵀb − (As)ᵀx)·s.

#include <cstddef>
#include <span>

#include "stochastic/directions/direction_set.hpp"
#include "stochastic/kernels/entry.hpp"

namespace sscd::detail {

/// For an iterate in single precision, it keeps a rounded copy of dense directions.
template <class Entry>
class DirectionKernel {
 public:
  using Real = RealOf<Entry>;

  /// The set must outlive the kernel.
  DirectionKernel(const DirectionSet& set, std::size_t n);

  [[nodiscard]] const DirectionSet& set() const { return set_; }

  void set_right_side(std::span<const double> b);
  /// s_jᵀb.
  [[nodiscard]] double dot_right_side(std::size_t j) const { return s_dot_b_[j]; }

  /// (As_j)ᵀx, and the part of it in rows [begin, end) for a dense direction.
  [[nodiscard]] double dot_image(std::size_t j, const Entry* x, Blend blend) const;
  [[nodiscard]] double dot_image(std::size_t j, const Entry* x, Blend blend, std::size_t begin,
                                 std::size_t end) const;

  /// x += step·s_j, and the same in rows [begin, end) for a dense direction.
  void step_along(std::size_t j, Entry step, Entry* x) const;
  void step_along(std::size_t j, Entry step, Entry* x, std::size_t begin, std::size_t end) const;

 private:
  const DirectionSet& set_;
  std::size_t size_;
  Buffer<double> s_dot_b_;
  Buffer<Real> rounded_;
  const Real* vectors_ = nullptr;  // of a dense set, one after another
  const Real* images_ = nullptr;
};

}  // namespace sscd::detail
