#include "factor/refined_solve.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "linalg/magnitude.hpp"
#include "linalg/precision.hpp"
#include "linalg/vector.hpp"
#include "support/parallel.hpp"

namespace sscd::detail {
namespace {

// The squared norms of a vector v, and of Sv for the scale S.
struct SquaredNorms {
  void add(double value, double scale) { *this += {value * value, (value * scale) * (value * scale)}; }
  void operator+=(const SquaredNorms& other) {
    plain += other.plain;
    scaled += other.scaled;
  }

  double plain = 0;
  double scaled = 0;
};

struct ResidualNorms {
  void operator+=(const ResidualNorms& other) {
    residual += other.residual;
    magnitude += other.magnitude;
    b += other.b;
  }

  // The larger of the two normwise backward errors.
  [[nodiscard]] double backward_error() const {
    return std::sqrt(std::max(residual.plain / magnitude.plain, residual.scaled / magnitude.scaled));
  }

  [[nodiscard]] double relative() const { return std::sqrt(residual.plain / b.plain); }

  // These are heuristics. The third test fails where a singular system has no solution, and x is merely huge.
  [[nodiscard]] bool is_acceptable() const {
    return std::sqrt(residual.plain / magnitude.plain) <= 1e-11 && backward_error() <= 1e-8 &&
           relative() <= 1e-3;
  }

  SquaredNorms residual;
  SquaredNorms magnitude;  // of |A||x| + |b|
  SquaredNorms b;
};

// Writes r = S(b − Ax). In the scaled norms, S is multiplied by `unit`.
ResidualNorms scaled_residual(const Refinement& s, std::span<const double> b, std::span<const double> x,
                              double unit, std::span<double> r) {
  return sum_ranges_simd(s.a.rows, s.a.entries(), [&](std::size_t begin, std::size_t end) {
    ResidualNorms part;
    for (std::size_t i = begin; i < end; ++i) {
      double residual = b[i];
      double magnitude = std::abs(b[i]);
      for_row(s.a, static_cast<Index>(i), [&](Index j, double entry) {
        residual -= entry * x[j];
        magnitude += std::abs(entry * x[j]);
      });
      r[i] = residual * s.scale[i];
      part.residual.add(residual, unit * s.scale[i]);
      part.magnitude.add(magnitude, unit * s.scale[i]);
      part.b.add(b[i], unit * s.scale[i]);
    }
    return part;
  });
}

// The directions z since the last restart, and their images SAz, which are orthonormal.
class ConjugateResiduals {
 public:
  explicit ConjugateResiduals(const Refinement& s) : s_(s) {}

  [[nodiscard]] std::size_t size() const { return directions_.size(); }
  void restart() {
    directions_.clear();
    images_.clear();
  }

  // Moves x so as to minimise ‖r‖, for its scaled residual r.
  void step(std::span<const double> r, std::span<double> x) {
    const std::size_t n = x.size();
    require_memory(2 * n * sizeof(double));
    Buffer<double> z(n);
    Buffer<double> image(n);
    const double unit = 1 / largest_magnitude(r);
    for (std::size_t i = 0; i < n; ++i) z[i] = r[i] * unit / s_.scale[i];
    s_.factor.solve(z, z);
    multiply(s_.a, z, image);
    for (std::size_t i = 0; i < n; ++i) image[i] *= s_.scale[i];
    for (std::size_t k = 0; k < size(); ++k) {
      const double part = dot(images_[k], image);
      axpy(-part, images_[k], image);
      axpy(-part, directions_[k], z);
    }
    const double inverse_length = 1 / norm(image);
    for (std::size_t i = 0; i < n; ++i) {
      z[i] *= inverse_length;
      image[i] *= inverse_length;
    }
    axpy(dot(image, r), z, x);
    directions_.push_back(std::move(z));
    images_.push_back(std::move(image));
  }

 private:
  const Refinement& s_;
  std::vector<Buffer<double>> directions_;
  std::vector<Buffer<double>> images_;
};

}  // namespace

std::optional<double> Refinement::refine(std::span<const double> given_b, std::span<double> x) const {
  // These are heuristics. The error must halve within a few steps, or within a whole run if x is still poor.
  constexpr std::size_t longest_run = 30;  // each step keeps two vectors until the restart
  constexpr std::size_t few_steps = 3;
  constexpr std::size_t most_steps = 120;
  constexpr double rounding = 2 * epsilon(Precision::full);
  if (is_zero(given_b)) return std::nullopt;

  // Powers of two bring b and S to order 1, so that no square overflows.
  const int exponent = moderating_exponent(largest_magnitude(given_b));
  Buffer<double> b(given_b.size());
  scale_exactly(given_b, exponent, false, b);
  if (exponent != 0) scale_exactly(x, exponent, false, x);
  const double unit = 1 / largest_magnitude(scale);

  Buffer<double> r(b.size());
  ResidualNorms best = scaled_residual(*this, b, x, unit, r);
  Buffer<double> trial;
  ConjugateResiduals method(*this);
  double previous_squares = best.residual.scaled;
  double next_goal = best.backward_error() / 2;
  std::size_t slow_steps = 0;
  for (std::size_t step = 0; step < most_steps && best.backward_error() > rounding; ++step) {
    poll();
    if (trial.empty()) trial.assign(x.begin(), x.end());
    method.step(r, trial);
    const ResidualNorms now = scaled_residual(*this, b, trial, unit, r);
    if (now.backward_error() < best.backward_error()) {
      best = now;
      copy(trial, x);
    }
    if (best.backward_error() < next_goal) {
      next_goal = best.backward_error() / 2;
      slow_steps = 0;
    } else if (++slow_steps >= (best.is_acceptable() ? few_steps : longest_run)) {
      break;
    }
    // In exact arithmetic the residual never grows. If it does, rounding has spoilt the directions.
    if (!(now.residual.scaled < previous_squares) || method.size() == longest_run) method.restart();
    previous_squares = now.residual.scaled;
  }
  if (exponent != 0) scale_exactly(x, -exponent, false, x);
  return best.is_acceptable() ? std::nullopt : std::optional(best.relative());
}

}  // namespace sscd::detail
