#pragma once

// Eigenpairs at one end of the spectrum. All callers come through this class, which prices the eigensolvers,
// runs the cheapest, and lets the next take over if one stalls.
//
// A small matrix goes to the dense eigensolver, and a Chebyshev filter takes the pairs below a wide gap.
// Otherwise the choice at the low end is between shift-invert and LOBPCG, and at the high end between plain
// Lanczos and shift-invert. The iterations of LOBPCG and of plain Lanczos cannot be predicted, so each gives
// way once shift-invert would be cheaper than going on.

#include <sscd/options.hpp>

#include <limits>
#include <optional>
#include <string>

#include "precondition/factor_forecast.hpp"
#include "spectral/chebyshev_filter.hpp"
#include "spectral/shift_invert.hpp"

namespace sscd::detail {

struct SpectrumRequest {
  bool largest = false;
  Eigensolver eigensolver = Eigensolver::automatic;
  double tolerance = 1e-2;  ///< on ‖Au − λMu‖/‖λMu‖, as far as rounding allows
  std::uint64_t seed = 0;
  std::function<void()> poll = [] {};                              ///< called often; may throw to stop
  std::function<void(std::size_t)> progress = [](std::size_t) {};  ///< see EigenOptions
  bool stop_at_gap = false;                                        ///< likewise
  /// Whether the next eigensolver takes over if shift-invert runs out of memory. A Solver would rather fail,
  /// since it would keep directions that depend on the accident.
  bool outlasts_failed_allocation = false;
};

struct Spectrum {
  std::vector<double> values;  ///< increasing
  Dense vectors;               ///< in the units of the system, and so Su for the pencil's u
  Eigensolver eigensolver = Eigensolver::automatic;  ///< the one that ran; automatic stands for the dense one
  std::vector<double> residuals;                     ///< see RitzPairs::relative_residual()
  std::string failure;              ///< if not empty, these are only the best pairs found, and this says why
  std::optional<double> above_gap;  ///< see Eigenpairs
};

class EigensolverChooser {
 public:
  /// A way to some pairs, with its predicted work in entries of a sparse product.
  struct Way {
    double work = std::numeric_limits<double>::infinity();
    std::size_t count = 0;
    std::optional<FilterPlan> filter;  ///< if there is none, it is an eigensolver
  };

  /// Throws Error if the request cannot be met.
  EigensolverChooser(Pencil pencil, const SpectrumRequest& request);
  EigensolverChooser(const EigensolverChooser&) = delete;
  EigensolverChooser& operator=(const EigensolverChooser&) = delete;

  /// The verified pairs, repeated ones included. Any factor is kept for the next call. Throws Halt if the
  /// matrix is indefinite, and Error if there cannot be so many pairs.
  Spectrum find(std::size_t count);

  // The rest lets a caller weigh how many of the smallest pairs to ask for. It needs a diagonal M.

  /// The cheapest eigensolver.
  [[nodiscard]] Way eigensolver_way(std::size_t count);
  /// Whether that takes long enough for a filter to be worth considering.
  [[nodiscard]] bool may_need_filter(std::size_t count);
  /// The filters that can work, for up to `most` pairs.
  [[nodiscard]] std::vector<Way> filters(std::size_t most, PairAccuracy accuracy);
  /// The cheapest of the eigensolvers and those filters that suffice, once the density has been refined.
  Way cheapest(std::size_t count, std::size_t most, PairAccuracy accuracy,
               const std::function<bool(const FilterPlan&)>& suffices);
  /// Returns choose() once the density has cost its share of that way's work, or of `most_work`.
  Way refine_while_cheap(const std::function<Way()>& choose, double most_work = HUGE_VAL);
  /// Up to `most` pairs from a filter, with their vectors in the units of the system, as from find().
  FilteredPairs run_filter(const FilterPlan& plan, std::size_t most, PairAccuracy accuracy);
  SpectralDensity& density();

 private:
  struct Attempt {
    RitzPairs pairs;
    Eigensolver eigensolver = Eigensolver::automatic;
    bool is_verified = false;
    std::optional<double> above_gap;
  };

  [[nodiscard]] EigenProblem problem_for(std::size_t count) const;
  [[nodiscard]] bool is_dense(Eigensolver eigensolver) const;
  [[nodiscard]] bool names_shift_invert() const;
  const FactorForecast& forecast();
  ShiftInvert& analysed();
  [[nodiscard]] bool has_factor() const { return shift_invert_ && shift_invert_->has_factor(); }
  [[nodiscard]] double direct_work(const EigenProblem& problem, double column_length = 1);
  bool shift_invert_is_cheaper_than(double work);

  Attempt search();
  Attempt before_factoring();
  void try_shift_invert(Attempt& best);
  void try_last_resort(Attempt& best);
  void keep_better(Attempt& best, Attempt next) const;
  [[nodiscard]] std::optional<Attempt> by_null_vectors() const;
  std::optional<Attempt> across_gap();
  Attempt by_lanczos(double budget);
  Attempt by_shift_invert(Eigensolver eigensolver, const RitzPairs& estimate);
  Attempt by_lobpcg(const RitzPairs& start, bool may_give_way);
  [[nodiscard]] std::string describe_failure(const Attempt& best) const;

  Pencil pencil_;
  SpectrumRequest request_;
  EigenProblem problem_;
  std::optional<FactorForecast> forecast_;
  std::optional<ShiftInvert> shift_invert_;
  bool lacks_room_for_factor_ = false;
  std::optional<RoundedMatrix> rounded_;
  std::optional<SpectralDensity> density_;
};

}  // namespace sscd::detail
