#include "stochastic/kernels/renumbered_descent.hpp"

#include <utility>
#include <vector>

#include "linalg/assemble.hpp"
#include "linalg/graph.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// to_i = from_(order_i).
void gather_in_order(std::span<const Index> order, std::span<const double> from, std::span<double> to) {
  for_ranges(order.size(), std::ssize(order), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) to[i] = from[order[i]];
  });
}

Csr renumbered_matrix(const Csr& a, std::span<const Index> order, std::span<const Index> position) {
  Csr result{a.rows, a.cols, Buffer<Offset>(a.offsets.size()), Buffer<Index>(a.entries()),
             Buffer<double>(a.entries())};
  result.offsets[0] = 0;
  for (Index i = 0; i < a.rows; ++i)
    result.offsets[i + 1] = result.offsets[i] + a.offsets[order[i] + 1] - a.offsets[order[i]];
  for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      Offset e = result.offsets[i];
      for_row(a, order[i], [&](Index column, double value) {
        result.columns[e] = position[column];
        result.values[e++] = value;
      });
    }
  });
  sort_rows(result, 0);
  return result;
}

Directions renumbered_directions(const DirectionSet& set, std::span<const Index> order,
                                 std::span<const Index> position) {
  Directions result = set.directions();
  for (std::int32_t& row : result.indices) row = position[row];
  for (std::size_t j = 0; set.dense() && j < set.size(); ++j)
    gather_in_order(order, set.vector(j), std::span(result.values).subspan(j * order.size(), order.size()));
  return result;
}

// Its System holds only what the kernels read.
Distribution renumbered_distribution(const Distribution& distribution, std::span<const Index> order,
                                     std::span<const Index> position) {
  const System& given = distribution.system();
  const auto system = std::make_shared<System>();
  system->a = std::make_shared<const Csr>(renumbered_matrix(*given.a, order, position));
  system->precision = given.precision;
  system->scale.resize(order.size());
  gather_in_order(order, given.scale, system->scale);
  std::vector<double> weights(order.size());
  gather_in_order(order, distribution.coordinate_probabilities(), weights);

  const DirectionSet& set = distribution.directions();
  if (set.size() == 0) return {system, std::move(weights)};
  const std::span<const double> others = distribution.direction_probabilities();
  return {
      system,
      std::move(weights),
      std::make_shared<const DirectionSet>(*system, renumbered_directions(set, order, position), set.size()),
      {others.begin(), others.end()}};
}

class RenumberedDescent final : public StochasticDescent {
 public:
  RenumberedDescent(const Distribution& distribution,
                    const std::function<std::unique_ptr<StochasticDescent>(Distribution)>& make)
      : order_(level_sets(*distribution.system().a, distribution.system().a->rows).order),
        position_(inverse_permutation(order_)),
        b_(order_.size()),
        x_(order_.size()),
        descent_(make(renumbered_distribution(distribution, order_, position_))) {}

  void start(std::span<const double> b, std::span<const double> x) override {
    gather_in_order(order_, b, b_);
    gather_in_order(order_, x, x_);
    descent_->start(b_, x_);
  }

  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& monitor) override {
    descent_->advance(first, count, x_, monitor);
    gather_in_order(position_, x_, x);
  }

  [[nodiscard]] double work() const override { return descent_->work(); }

 private:
  Buffer<Index> order_;
  Buffer<Index> position_;
  Buffer<double> b_;
  Buffer<double> x_;
  std::unique_ptr<StochasticDescent> descent_;
};

}  // namespace

bool lacks_locality(const Csr& a) {
  constexpr Index rows_in_cache = 16384;  // heuristic: on either side of a row
  return typical_bandwidth(a) > rows_in_cache;
}

std::unique_ptr<StochasticDescent> make_renumbered_descent(
    const Distribution& distribution,
    const std::function<std::unique_ptr<StochasticDescent>(Distribution)>& make) {
  return std::make_unique<RenumberedDescent>(distribution, make);
}

}  // namespace sscd::detail
