#include "info/forecast.hpp"

#include <fmt/format.h>
#include <sscd/theory.hpp>

#include <algorithm>
#include <bit>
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
  std::vector<double> passes(input_.smallest.size());
  for (std::size_t k = 0; k < passes.size(); ++k) passes[k] = cost(k, 1).passes;
  const double least = *std::min_element(passes.begin(), passes.end());
  while (passes[best_k_] > 1.1 * least) ++best_k_;
  for (std::size_t k = 0; k < passes.size(); ++k) {
    if (k == 0 || std::has_single_bit(k) || k == best_k_ || k + 1 == passes.size()) ks_.push_back(k);
  }
}

// A coordinate step reads a row; a spectral one, drawn with probability 1 − trace/C_k, reads two vectors.
Forecast::Cost Forecast::cost(std::size_t k, std::size_t tau) const {
  const theory::SpectrumEnds ends{input_.smallest, {1}, input_.trace};
  const theory::Rate rate = theory::sscd_rate(ends, k);
  const double iterations = std::max(1.0, 2 * rate.iterations(input_.tolerance, tau));
  const double entries =
      std::lerp(2 * static_cast<double>(input_.n), input_.row_entries, input_.trace / theory::c_k(ends, k));
  return {rate.optimal_step(tau), iterations,
          iterations * static_cast<double>(tau) * entries / static_cast<double>(input_.nnz)};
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

std::string Forecast::table() const {
  std::string text = fmt::format(
      "Predicted cost of sscd and msscd, to multiply the A-norm error by {:g},\n"
      "as iterations (and passes over the matrix):\n{:>6}{:>12}",
      input_.tolerance, "k", "λ_(k+1)/λ_n");
  for (const std::size_t tau : input_.taus) text += fmt::format("{:>20}", "τ = " + count_text(tau));
  for (const std::size_t k : ks_) {
    text += fmt::format("\n{:>6}{:>12.3g}", k, input_.smallest[k]);
    for (const std::size_t tau : input_.taus) {
      const Cost each = cost(k, tau);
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

void Forecast::add_to(Json& json) const {
  Json rows = Json::array();
  for (const std::size_t k : ks_) {
    for (const std::size_t tau : input_.taus) {
      const Cost each = cost(k, tau);
      rows.push(Json()
                    .set("k", k)
                    .set("tau", tau)
                    .set("omega", each.omega)
                    .set("iterations", each.iterations)
                    .set("passes", each.passes));
    }
  }
  std::string sentence = verdict();
  sentence.pop_back();
  std::replace(sentence.begin(), sentence.end(), '\n', ' ');
  json.set("tolerance", input_.tolerance).set("predictions", rows).set("best_k", best_k_).set("gain", gain());
  json.set("conjugate_gradient_passes", conjugate_gradient_passes());
  json.set("spectral_directions_pay", pays()).set("verdict", sentence);
}

}  // namespace sscd::app
