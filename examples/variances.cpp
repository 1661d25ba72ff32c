// The determinant, the variances and samples of a Gaussian field, from its precision matrix.

#include <sscd/gallery.hpp>
#include <sscd/sscd.hpp>

#include <cmath>
#include <vector>

int main() {
  const sscd::Matrix precision = sscd::gallery::grid({99});  // a random walk that is held at both ends

  sscd::Factor factor(precision);
  const double logdet = factor.logdet();
  const std::vector<double> variances = factor.inverse_diagonal();
  sscd::Dense samples(factor.size(), 100);
  factor.sample(samples.values, /*seed=*/7);

  double observed = 0;
  for (std::size_t k = 0; k < samples.columns; ++k) observed += samples(49, k) * samples(49, k) / 100;
  const bool is_exact = std::abs(logdet - std::log(100)) < 1e-10 && std::abs(variances[49] - 25) < 1e-10;
  return is_exact && observed > 12 && observed < 40 ? 0 : 1;
}
