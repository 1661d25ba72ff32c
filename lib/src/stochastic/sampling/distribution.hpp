#pragma once

// A discrete distribution D of directions: the coordinates e_i, the directions of a DirectionSet, or both.

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "stochastic/directions/direction_set.hpp"
#include "stochastic/sampling/alias.hpp"
#include "stochastic/sampling/strata.hpp"

namespace sscd::detail {

/// Consecutive draws. In most methods nearly all are coordinates, so the other directions are listed apart.
struct Draws {
  struct Other {
    Index place;  ///< its position in `rows`
    Index direction;
  };

  explicit Draws(std::size_t most) : rows(most), others(most) {}

  Buffer<Index> rows;  ///< the coordinate, or n for another direction
  Buffer<Other> others;
};

class Distribution {
 public:
  /// The cost of a coordinate step beyond the entries of its row. Heuristic: the draw and the update of x.
  static constexpr Offset row_overhead = 4;

  /// The probabilities are in proportion to the weights. There are n weights for the coordinates, or none.
  Distribution(std::shared_ptr<const System> system, std::vector<double> coordinate_weights,
               std::shared_ptr<const DirectionSet> directions = std::make_shared<const DirectionSet>(),
               std::vector<double> direction_weights = {});

  [[nodiscard]] const System& system() const { return *system_; }
  [[nodiscard]] const DirectionSet& directions() const { return *directions_; }
  [[nodiscard]] bool has_coordinates() const { return coordinate_share_ > 0; }

  [[nodiscard]] std::span<const double> coordinate_probabilities() const { return coordinate_probabilities_; }
  [[nodiscard]] std::span<const double> direction_probabilities() const { return direction_probabilities_; }

  /// The cost of a step along coordinate i, in entries of a sparse product.
  [[nodiscard]] double row_work(std::size_t i) const;
  /// The expected cost of a draw, and the parts of it due to coordinates and to other directions.
  [[nodiscard]] double coordinate_work() const { return coordinate_work_; }
  [[nodiscard]] double direction_work() const { return direction_work_; }
  [[nodiscard]] double work() const { return coordinate_work_ + direction_work_; }

  /// Fills places [begin, end) of `draws`, whose place 0 is draw number `first`. With strata, the draws are
  /// one mini-batch. Returns those that are not coordinates, which it stores from draws.others[begin] on.
  std::span<const Draws::Other> draw(const RandomStream& stream, std::uint64_t first, std::size_t begin,
                                     std::size_t end, Draws& draws, const Strata* strata = nullptr) const;

  /// Whether a larger uniform number always draws the same coordinate or a later one.
  [[nodiscard]] bool draws_rows_in_order() const { return coordinate_table_.size() == 0; }
  /// The probability that a draw is a coordinate.
  [[nodiscard]] double coordinate_share() const { return coordinate_share_; }

  /// z = E[H]·r, where H = ssᵀ/sᵀAs.
  void apply_expected_h(std::span<const double> r, std::span<double> z) const;

 private:
  bool pick_coordinates(std::span<const double> uniforms, Index* rows) const;

  std::shared_ptr<const System> system_;
  std::shared_ptr<const DirectionSet> directions_;
  std::vector<double> coordinate_probabilities_;
  std::vector<double> direction_probabilities_;
  AliasTable coordinate_table_;  ///< empty if they are equally likely
  AliasTable direction_table_;
  double coordinate_share_ = 0;
  double coordinate_work_ = 0;
  double direction_work_ = 0;
};

}  // namespace sscd::detail
