#include "krylov/equation.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/magnitude.hpp"
#include "linalg/vector.hpp"

namespace sscd::detail {
namespace {

Buffer<double> shifted_copy(std::span<const double> values, int exponent, bool negate) {
  Buffer<double> result(values.size());
  scale_exactly(values, exponent, negate, result);
  return result;
}

}  // namespace

Equation::Equation(const System& system, std::size_t index, std::span<const double> b, std::span<double> x)
    : system_(&system), callers_x_(x), whole_b_(b), x_(x) {
  const double largest = require_finite(b, "the right-hand side", index);
  require_finite(x, "the starting point", index);
  const int b_exponent = moderating_exponent(largest);
  if (b_exponent != 0 || system.negated) whole_b_ = own_b_ = shifted_copy(b, b_exponent, system.negated);
  exponent_ = b_exponent - system.exponent;
  if (exponent_ != 0) x_ = own_x_ = shifted_copy(x, exponent_, false);
  range_b_ = whole_b_;
  sizes_ = measure_right_hand_side(system, whole_b_);
  if (largest > 0 && system.singular()) set_aside_means();
  adapt_b();
}

// Ax sums to zero over each null component, so no x can match the mean of b there. Where that holds only in
// single precision, a mean of the size of such rounding is matched by a moderate x, and stays in b.
void Equation::set_aside_means() {
  const Components& components = system_->null_components;
  const std::vector<double> means = components.means(whole_b_);
  const auto in_single = [&](Index k) {
    return !system_->rounding_energy.empty() && system_->rounding_energy[k];
  };
  std::array<double, 2> squares{};  // of the means on exact components, and on the others
  for (const Index k : components.of) {
    if (k >= 0) squares[in_single(k) ? 1 : 0] += means[k] * means[k];
  }
  const bool all = std::sqrt(squares[1]) > single_null_part * sizes_.norm;
  projected_b_.assign(whole_b_.begin(), whole_b_.end());
  for (std::size_t i = 0; i < projected_b_.size(); ++i) {
    if (const Index k = components.of[i]; k >= 0 && (all || !in_single(k))) projected_b_[i] -= means[k];
  }
  range_b_ = projected_b_;
  null_part_ = std::sqrt(squares[0] + (all ? squares[1] : 0)) / sizes_.norm;
}

void Equation::set_aside_all_but(std::span<const double> rest) {
  Buffer<double> range(range_b_.begin(), range_b_.end());
  double squares = 0;
  for (std::size_t i = 0; i < range.size(); ++i) {
    range[i] -= b()[i] - rest[i];
    squares += (whole_b_[i] - range[i]) * (whole_b_[i] - range[i]);
  }
  null_part_ = std::sqrt(squares) / sizes_.norm;
  range_b_ = projected_b_ = std::move(range);
  adapt_b();
}

double Equation::fixed_value(Index dirichlet_row) const {
  return whole_b_[dirichlet_row] / entry_or_zero(*system_->given, dirichlet_row, dirichlet_row);
}

// Any value would do for an empty row.
void Equation::hold_known_values() {
  for (const Index i : system_->dirichlet_rows) x_[i] = fixed_value(i);
  for (const Index i : system_->empty_rows) x_[i] = 0;
}

void Equation::adapt_b() {
  if (system_->dirichlet_rows.empty() && system_->rounding_energy.empty()) return;
  adapted_b_.assign(range_b_.begin(), range_b_.end());
  if (!system_->rounding_energy.empty()) system_->null_components.remove_means(adapted_b_);
  for (const Index i : system_->dirichlet_rows) {
    const double value = fixed_value(i);
    // The pattern is symmetric, so row i lists the rows of column i.
    for_row(*system_->a, i, [&](Index j, double entry) {
      adapted_b_[j] = j == i ? entry * value : adapted_b_[j] - entry_or_zero(*system_->given, j, i) * value;
    });
  }
}

bool Equation::is_trivial() const {
  return sizes_.norm == 0 || (null_part_ > 0 && largest_magnitude(range_b_) == 0);
}

Residual Equation::measure(double tolerance, std::span<double> r) {
  hold_known_values();
  if (system_->rounding_energy.empty()) return measure_as_it_is(tolerance, r);
  Buffer<double> own_r(r.empty() ? x_.size() : 0);
  if (r.empty()) r = own_r;
  Residual figures = measure_as_it_is(tolerance, r);
  if (match_means(figures, tolerance, r)) figures = measure_as_it_is(tolerance, r);
  system_->null_components.remove_means(r);
  return figures;
}

// Methods cannot change the mean of r on a null component. But where the given rows sum to zero only in
// single precision, adding a constant to x does. This adds it once that mean matters, and returns whether it
// did.
bool Equation::match_means(const Residual& figures, double tolerance, std::span<const double> r) {
  // Heuristic: at a larger backward error, the constant would only follow the method's error.
  constexpr double nearly_solved = 1e-4;
  // Heuristic: with under this share of the diagonal, the rounding errors have cancelled and no constant
  // helps.
  constexpr double least_energy = 1e-13;
  if (figures.relative <= tolerance || figures.relative > nearly_solved * figures.magnitude) return false;
  const Components& components = system_->null_components;
  const std::vector<double> diagonals = components.sums([&](std::size_t i) { return system_->diagonal(i); });
  std::vector<double> constants = components.sums([&](std::size_t i) { return r[i]; });
  for (std::size_t k = 0; k < constants.size(); ++k) {
    const double energy = system_->rounding_energy[k].value_or(0);
    constants[k] = std::abs(energy) > least_energy * diagonals[k] ? constants[k] / energy : 0;
  }
  components.add_constants(1, constants, x_);
  return true;
}

std::optional<Residual> Equation::measure_if_zero(std::span<double> r) const {
  constexpr double negligible_part = 1e-12;  // too little to change the norms of b
  if (null_part_ >= negligible_part || !is_zero(x_)) return std::nullopt;
  if (!r.empty()) copy(range_b_, r);
  return Residual{};
}

Residual Equation::measure_as_it_is(double tolerance, std::span<double> r) const {
  if (const std::optional<Residual> figures = measure_if_zero(r)) return *figures;
  Residual figures = measure_residual(*system_->given, *system_, residual_column(tolerance, r));
  if (system_->given != system_->a)
    figures.curvature = measure_residual(*system_->a, *system_, {b(), sizes_, x_}).curvature;
  return figures;
}

double Equation::whole_residual(const Residual& figures, double tolerance) const {
  constexpr double negligible_share = 1e-6;  // heuristic: it cannot change the digits that are shown
  if (null_part_ <= negligible_share * figures.relative) return figures.relative + null_part_;
  return measure_residual(*system_->given, *system_, {whole_b_, sizes_, x_, tolerance}).relative;
}

// The means are weighted by the diagonal, as the rounding errors in Ax are.
bool Equation::centre_x() {
  const Components& components = system_->null_components;
  const auto weight = [&](std::size_t i) { return system_->diagonal(i); };
  const std::vector<double> weights = components.sums(weight);
  const std::vector<double> squares =
      components.sums([&](std::size_t i) { return weight(i) * x_[i] * x_[i]; });
  std::vector<double> means = components.sums([&](std::size_t i) { return weight(i) * x_[i]; });
  double of_means = 0;
  double of_x = 0;
  for (std::size_t k = 0; k < means.size(); ++k) {
    means[k] /= weights[k];
    of_means += weights[k] * means[k] * means[k];
    of_x += squares[k];
  }
  if (!(2 * of_means > of_x)) return false;
  components.add_constants(-1, means, x_);
  return true;
}

// For a solution, xᵀb = xᵀAx is positive. Heuristic: the cosine of their angle, after scaling to a unit
// diagonal, is about 1/√n for a point load or a random b, and this is a hundredth of that.
bool Equation::x_is_unrelated_to_b() const {
  constexpr double least_share = 0.01;
  double x_squares = 0;
  double b_squares = 0;
  for (std::size_t i = 0; i < x_.size(); ++i) {
    x_squares += x_[i] * x_[i] * system_->diagonal(i);
    b_squares += b()[i] * b()[i] / system_->diagonal(i);
  }
  const double least_cosine = least_share / std::sqrt(static_cast<double>(x_.size()));
  return dot(x_, b()) < least_cosine * std::sqrt(x_squares) * std::sqrt(b_squares);
}

std::span<const double> Equation::callers_x(Buffer<double>& storage) const {
  if (exponent_ == 0) return x_;
  return storage = shifted_copy(x_, -exponent_, false);
}

bool Equation::return_x() {
  bool exact = true;
  for (std::size_t i = 0; exponent_ != 0 && i < x_.size(); ++i) {
    const double largest = std::numeric_limits<double>::max();
    callers_x_[i] = std::clamp(std::ldexp(x_[i], -exponent_), -largest, largest);
    const double held = std::ldexp(callers_x_[i], exponent_);
    exact = exact && held == x_[i];
    x_[i] = held;
  }
  return exact;
}

}  // namespace sscd::detail
