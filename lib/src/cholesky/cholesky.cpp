#include "cholesky/cholesky.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>

#include "cholesky/numeric/supernodal_factor.hpp"
#include "cholesky/ordering/ordering.hpp"

namespace sscd::detail {

struct Cholesky::State {
  EliminationTree tree;  // gives way to the factor, all but its cost
  double flops_worth_dissecting = HUGE_VAL;
  std::optional<SupernodalFactor> factor;
};

Cholesky::Cholesky(const Csr& a, const Poll& poll) : state_(std::make_unique<State>()) {
  // An ordering needs more room than A, which must fit 32-bit indices. If not, the cost is unbounded.
  if (a.entries() > std::numeric_limits<int>::max() / 2) return;
  const Ordering ordering = find_ordering(a, OrderingMethod::automatic, poll);
  poll();
  state_->tree = elimination_tree(a, ordering.order, poll);
  state_->flops_worth_dissecting = ordering.flops_worth_dissecting;
}

Cholesky::Cholesky(Cholesky&& other) noexcept = default;
Cholesky& Cholesky::operator=(Cholesky&& other) noexcept = default;
Cholesky::~Cholesky() = default;

FactorCost Cholesky::cost() const { return state_->tree.cost; }

void Cholesky::improve_ordering(const Csr& a, const Poll& poll) {
  State& s = *state_;
  if (s.tree.order.empty() || s.tree.cost.flops < s.flops_worth_dissecting) return;
  poll();
  EliminationTree dissection =
      elimination_tree(a, find_ordering(a, OrderingMethod::nested_dissection, poll).order, poll);
  if (dissection.cost.flops < s.tree.cost.flops) s.tree = std::move(dissection);
  s.flops_worth_dissecting = HUGE_VAL;
}

bool Cholesky::factorise(const Csr& a, const FactorOptions& options) {
  State& s = *state_;
  if (!s.factor) {
    if (s.tree.order.empty()) throw std::bad_alloc();
    s.factor.emplace(a, find_supernodes(a, s.tree), options.scalar);
    s.tree = {.cost = s.tree.cost};
  }
  return s.factor->factorise(a, options);
}

double Cholesky::smallest_pivot() const { return state_->factor->smallest_pivot(); }

void Cholesky::solve(std::span<const double> b, std::span<double> x) {
  state_->factor->solve(b, x, Factors::both);
}

void Cholesky::solve_lt(std::span<double> x) { state_->factor->solve(x, x, Factors::upper); }

void Cholesky::solve_l(std::span<double> x) { state_->factor->solve(x, x, Factors::lower); }

std::span<const Index> Cholesky::order() const { return state_->factor->order(); }

std::vector<Entry> Cholesky::entries() const { return state_->factor->entries(); }

}  // namespace sscd::detail
