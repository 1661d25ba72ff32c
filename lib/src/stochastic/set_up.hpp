#pragma once

// The parts of the set-up that the methods share: checks, eigenpairs, and the choice of τ and ω.

#include <sscd/options.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "spectral/spectrum.hpp"
#include "stochastic/rate_estimate.hpp"
#include "stochastic/run.hpp"

namespace sscd::detail {

/// The arguments of one set-up. The constructor throws Error for a step size ω or a mini-batch size τ that no
/// distribution would allow.
struct RandomSetUp {
  RandomSetUp(std::shared_ptr<const System> matrix, const Options& given, Monitor& watcher);

  [[nodiscard]] std::size_t size() const { return system->size(); }
  [[nodiscard]] bool mini_batch() const {
    return options.method == Method::msscd || options.method == Method::msd || has_momentum();
  }
  [[nodiscard]] bool has_momentum() const { return options.method == Method::asscd; }
  /// Whether the options ask for exactly max_iterations, so that nothing need be predicted.
  [[nodiscard]] bool runs_to_limit() const { return options.tolerance == 0 && options.max_iterations; }
  /// Whether anything depends on W's eigenvalues.
  [[nodiscard]] bool needs_rate() const { return mini_batch() || !runs_to_limit(); }

  /// The diagonal of S = diag(A)^(-1/2) if the method iterates on SAS, or empty for S = I. A line search is
  /// the same in either system, so S changes only the probabilities and the eigenvectors; x is never scaled.
  [[nodiscard]] std::span<const double> scale() const;
  /// The diagonal of SAS.
  [[nodiscard]] std::vector<double> diagonal() const;
  /// The trace of SAS.
  [[nodiscard]] double trace() const;
  /// What finds eigenpairs (λ, u) of SAS. It returns each vector as Su, which is the direction for x.
  [[nodiscard]] EigensolverChooser eigensolvers(bool largest = false) const;
  [[nodiscard]] Spectrum spectrum(std::size_t count, bool largest = false) const {
    return eigensolvers(largest).find(count);
  }
  /// All n eigenvectors. Throws Error if n is too large for that.
  [[nodiscard]] Directions all_eigenvectors() const;

  /// Options::weights. Throws Error unless there are `count` valid ones; `kind` says of what, in the message.
  [[nodiscard]] const std::vector<double>& weights(std::size_t count, std::string_view kind) const;
  /// The directions with these weights, or equally likely. Throws Error unless they span the space, which
  /// makes the distribution proper (the paper's Assumption 1).
  [[nodiscard]] Distribution proper_distribution(std::shared_ptr<const DirectionSet> directions,
                                                 std::vector<double> weights = {}) const;

  /// Estimates the distribution's rate. If max_iterations keeps the solve short, the estimate is short too.
  [[nodiscard]] RateEstimate estimate(const Distribution& distribution) const;

  /// τ from the options, or else the fastest, if the iterations needed are in proportion to iterations(τ).
  /// `draw_work` is the mean cost of a step along one direction.
  [[nodiscard]] std::size_t batch_size(double draw_work,
                                       const std::function<double(std::size_t)>& iterations) const;

  /// A plan that lacks only its `descent`. `description` names the distribution in the report.
  [[nodiscard]] RandomPlan describe(DescentParameters parameters, const RateEstimate& known,
                                    std::string_view description) const;
  /// The same without momentum. It takes τ and ω from the options, or chooses them, and throws
  /// Error for an ω outside the convergent range.
  [[nodiscard]] RandomPlan choose_parameters(const RateEstimate& known, double draw_work,
                                             std::string_view description) const;
  /// Gives a plan its `descent`, in the precision and the numbering that are fastest. A run that asks for the
  /// paper's x_t keeps both as they are. With `momentum`, the descent begins at that rate.
  void add_descent(RandomPlan& plan, Distribution distribution,
                   std::optional<theory::MomentumRate> momentum = {}) const;
  /// The whole plan for a discrete distribution, whose rate is estimated unless it is given.
  [[nodiscard]] RandomPlan plan(Distribution distribution, std::string_view description,
                                std::optional<RateEstimate> known = {}) const;

  std::shared_ptr<const System> system;
  const Options& options;
  Monitor& monitor;
};

}  // namespace sscd::detail
