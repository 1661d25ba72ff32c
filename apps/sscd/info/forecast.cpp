#include "info/forecast.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cfloat>
#include <cmath>

#include "frame/console.hpp"

namespace sscd::app {
namespace {

constexpr double worthwhile_gain = 2;

std::string rounded(double value) {
  if (value < 10) return fmt::format("{:.2g}", value);
  return value < 1e6 ? count_text(std::llround(value)) : fmt::format("{:.1e}", value);
}

}  // namespace

// The best k is the least that comes within a tenth of the least work.
Forecast::Forecast(ForecastInput input) : input_(std::move(input)) {
  std::vector<double> work(input_.smallest.size());
  for (std::size_t k = 0; k < work.size(); ++k) work[k] = cost(k, 1).passes;
  const double least = *std::min_element(work.begin(), work.end());
  while (work[best_k_] > 1.1 * least) ++best_k_;
  for (std::size_t k = 0; k < work.size(); ++k) {
    if (k == 0 || std::has_single_bit(k) || k == best_k_ || k + 1 == work.size()) ks_.push_back(k);
  }
  momentum_rates_.resize(work.size());
  for (const std::size_t k : ks_)
    momentum_rates_[k] = theory::asscd_rate({input_.smallest, {1}}, k, input_.diagonal);
}

// A coordinate step reads a row, and a spectral one two vectors.
double Forecast::passes(double draws, double coordinate_share) const {
  return draws * std::lerp(2 * static_cast<double>(input_.n), input_.row_entries, coordinate_share) /
         static_cast<double>(input_.nnz);
}

Forecast::Cost Forecast::cost(std::size_t k, std::size_t tau) const {
  const theory::SpectrumEnds ends{input_.smallest, {1}, input_.trace};
  const theory::Rate rate = theory::sscd_rate(ends, k);
  const double iterations = std::max(1.0, 2 * rate.iterations(input_.tolerance, tau));
  return {rate.optimal_step(tau), iterations,
          passes(iterations * static_cast<double>(tau), input_.trace / theory::c_k(ends, k))};
}

// Eigenvector i is drawn with probability √β_i/S, where σ = λ_{k+1}/S².
Forecast::Cost Forecast::cost_with_momentum(std::size_t k, std::size_t tau) const {
  const theory::MomentumRate& rate = momentum_rates_[k];
  const double iterations =
      std::max(1.0, rate.iterations(std::max(input_.tolerance * input_.tolerance, DBL_MIN), tau));
  double coordinate_share = 1;
  for (std::size_t i = 0; i < k; ++i)
    coordinate_share -= std::sqrt(rate.sigma * (1 - input_.smallest[i] / input_.smallest[k]));
  return {rate.optimal_step(tau), iterations,
          passes(iterations * static_cast<double>(tau), coordinate_share)};
}

// At one pass an iteration, and with k eigenvalues set apart as outliers, conjugate gradients need at most
// k + ½√(λ_n/λ_{k+1})·(log(2/ε) + Σ log(λ_n/λ_i)).
double Forecast::conjugate_gradient_passes() const {
  double least = HUGE_VAL;
  double logarithms = std::log(2) - std::log(input_.tolerance);
  for (std::size_t k = 0; k < input_.smallest.size(); ++k) {
    least = std::min(least, static_cast<double>(k) + logarithms / std::sqrt(input_.smallest[k]) / 2);
    logarithms -= std::log(input_.smallest[k]);
  }
  return std::ceil(least);
}

// They pay if they save work, and enough of it to come within reach of conjugate gradients.
bool Forecast::pays() const {
  return gain() >= worthwhile_gain && cost(best_k_, 1).passes < 3 * conjugate_gradient_passes();
}

std::string Forecast::tables() const {
  return fmt::format(
      "Predicted cost of sscd and msscd, to multiply the A-norm error by {:g},\n"
      "as iterations (and passes over the matrix):\n{}\nThe same with momentum (asscd):\n{}",
      input_.tolerance, table(&Forecast::cost), table(&Forecast::cost_with_momentum));
}

std::string Forecast::table(CostOf cost_of) const {
  std::string text = fmt::format("{:>6}{:>12}", "k", "λ_(k+1)/λ_n");
  for (const std::size_t tau : input_.taus) text += fmt::format("{:>20}", "τ = " + count_text(tau));
  for (const std::size_t k : ks_) {
    text += fmt::format("\n{:>6}{:>12.3g}", k, input_.smallest[k]);
    for (const std::size_t tau : input_.taus) {
      const Cost each = (this->*cost_of)(k, tau);
      text +=
          fmt::format("{:>10}{:>10}", rounded(each.iterations), fmt::format("({})", rounded(each.passes)));
    }
  }
  return text + "\n";
}

std::string Forecast::verdict() const {
  if (gain() < worthwhile_gain) {
    return fmt::format(
        "Spectral directions will not pay: no k up to {} halves the work of rcd (k = 0).\n"
        "Use the default method.\n",
        ks_.back());
  }
  const std::string figures = fmt::format(
      "k = {} takes {} passes, {} times fewer than rcd; conjugate gradients take at most {}.\n", best_k_,
      rounded(cost(best_k_, 1).passes), rounded(gain()), rounded(conjugate_gradient_passes()));
  if (!pays())
    return fmt::format(
        "Spectral directions will not pay, except against rcd (k = 0).\n{}Use the default method.\n",
        figures);
  return fmt::format(
      "Spectral directions will pay.\n{0}"
      "Try --method sscd -k {1}. Finding the directions often costs more than one solve by the\n"
      "default method; `sscd basis -k {1}` saves them for many.\n",
      figures, best_k_);
}

Json Forecast::rows(CostOf cost_of) const {
  Json list = Json::array();
  for (const std::size_t k : ks_) {
    for (const std::size_t tau : input_.taus) {
      const Cost each = (this->*cost_of)(k, tau);
      list.push(Json()
                    .set("k", k)
                    .set("tau", tau)
                    .set("omega", each.omega)
                    .set("iterations", each.iterations)
                    .set("passes", each.passes));
    }
  }
  return list;
}

void Forecast::add_to(Json& json) const {
  std::string sentence = verdict();
  sentence.pop_back();
  std::replace(sentence.begin(), sentence.end(), '\n', ' ');
  json.set("tolerance", input_.tolerance).set("predictions", rows(&Forecast::cost));
  json.set("momentum_predictions", rows(&Forecast::cost_with_momentum))
      .set("best_k", best_k_)
      .set("gain", gain());
  json.set("conjugate_gradient_passes", conjugate_gradient_passes());
  json.set("spectral_directions_pay", pays()).set("verdict", sentence);
}

}  // namespace sscd::app
