#pragma once

// The multigrid V-cycle (Saad 2003, chapter 13) with one forward Gauss–Seidel sweep before the coarse
// correction and one backward sweep after it. For the split matrix L + I + U, the prolongator P and the
// cycle B of the level below, that is exactly
//
//     (I + U)⁻¹ (I + LP·B·(LP)ᵀ) (I + L)⁻¹.
//
// In this form no level computes a residual, and the finest can use Eisenstat's trick.

#include <vector>

#include "precondition/amg/level.hpp"
#include "precondition/ssor/coarse_correction.hpp"

namespace sscd::detail {

/// The term LP·B·(LP)ᵀ of the finest level, whose own sweeps belong to its Ssor.
class VCycle final : public CoarseCorrection {
 public:
  explicit VCycle(std::vector<Level> levels) : levels_(std::move(levels)), values_(levels_.size()) {}

  [[nodiscard]] bool empty() const override { return levels_.empty(); }
  Lanes restrict_and_solve(int width, const double* r) override;
  Lanes prolong(int width, const double* r, const Lanes& beta, double* p) override;
  [[nodiscard]] double work() const override;

  [[nodiscard]] std::size_t coarse_levels() const { return levels_.size(); }

 private:
  void renumber(std::size_t level, int width, SweepDirection direction);

  std::vector<Level> levels_;
  std::vector<Buffer<float>> values_;  // one block for each level
  Buffer<float> before_;               // for renumber()
};

}  // namespace sscd::detail
