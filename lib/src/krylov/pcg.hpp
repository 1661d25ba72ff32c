#pragma once

// The preconditioned conjugate gradient method (PCG) of Hestenes and Stiefel (1952), as in Saad (2003),
// Algorithm 9.1:
//
//     z = M⁻¹r,  ρ = rᵀz,  β = ρ/ρ_old,  p ← z + βp,  α = pᵀr/pᵀAp,  x ← x + αp,  r ← r − αAp.
//
// A block of right-hand sides runs as independent recurrences, one in each lane, that share each pass over
// the matrix. This is the recurrence alone: pcg_solver.hpp decides when to check and when to stop.

#include <array>

#include "krylov/lanczos.hpp"
#include "krylov/pcg_operator.hpp"
#include "linalg/precision.hpp"

namespace sscd::detail {

/// Why a step could not be taken.
enum class Breakdown {
  none,
  zero_curvature,     ///< pᵀAp is rounding error: p is a null vector of A, or there is nothing left to do
  negative_curvature  ///< pᵀAp < 0 beyond rounding, so A is not positive definite
};

/// The scalars of one lane's recurrence.
struct PcgLane {
  bool running = false;                   ///< if not, its x and r stay as they are
  Breakdown breakdown = Breakdown::none;  ///< of the last step; a lane that breaks down stops running
  double norm = 0;                        ///< ‖r‖, which is 1 at a restart
  double rho = 0;                         ///< rᵀz, or 0 at a restart
};

class Pcg {
 public:
  /// Follows the iteration. Either function ends it by returning false.
  class Observer {
   public:
    virtual ~Observer() = default;
    /// Called when ρ is known for the current residual.
    virtual bool before_step() = 0;
    virtual bool after_step(const LineSearch& line) = 0;
  };

  /// The first lane's |α| and ρ are recorded in `lanczos`. If A came in single precision, rounding may have
  /// made a zero eigenvalue negative. PCG then steps on through negative curvature of that size: it is the
  /// Lanczos method still, and removes such an eigenvalue as it does any outlier.
  Pcg(PcgOperator& op, LanczosMatrix& lanczos, Precision precision = Precision::full)
      : op_(op), lanczos_(lanczos), precision_(precision) {}

  /// Follows PcgOperator::load. The given lanes start anew from what was loaded, and the others go on.
  void restart(LaneSet lanes);

  /// The same for an operator that holds its residuals already.
  void start(LaneSet lanes);

  /// Iterates until the observer says to stop.
  void run(Observer& observer);

  [[nodiscard]] const PcgLane& lane(int j) const { return lanes_[j]; }
  void stop(int j) { lanes_[j].running = false; }

 private:
  Lanes direction_weights(const Lanes& rho);
  Lanes step_lengths(const LineSearch& line);

  PcgOperator& op_;
  LanczosMatrix& lanczos_;
  Precision precision_;
  std::array<PcgLane, widest_block> lanes_;
};

}  // namespace sscd::detail
