#pragma once

// Seeded random systems of a few hundred unknowns from many families, for property tests, and their exact
// solutions.

#include <ostream>
#include <random>

#include "common/awkward.hpp"

namespace sscd::test {

/// Random numbers that are the same with every standard library.
class Draw {
 public:
  explicit Draw(unsigned seed) : engine_(seed) {}
  /// From `low` to `high`, both included.
  std::size_t whole(std::size_t low, std::size_t high) { return low + engine_() % (high - low + 1); }
  /// 10^u for a u that is uniform between the two.
  double power_of_ten(double low, double high);
  Vector normal(std::size_t n) { return gallery::random_vector(n, engine_()); }

 private:
  std::mt19937 engine_;
};

struct Sample {
  Matrix a;
  Vector b;
  Dense null_vectors;  ///< a basis of the null space; none if A is definite
};

struct SampleFamily {
  const char* name;
  Sample (*draw)(Draw&);
};
inline void PrintTo(const SampleFamily& family, std::ostream* out) { *out << family.name; }

std::vector<SampleFamily> definite_families();
/// Their b is not in the range of A.
std::vector<SampleFamily> singular_families();

/// The seeds 0, 1, … of a property test: `usual` of them, or as many as SSCD_TEST_SEEDS says.
unsigned seed_count(unsigned usual);

/// The entries of diag(A, B) with `spare` empty rows after them.
Entries side_by_side(const Matrix& a, const Matrix& b, std::size_t spare = 0);

/// By Gaussian elimination, and refinement with residuals in extended precision.
std::vector<long double> exact_solution(const Matrix& a, const Vector& b);

/// max|x − exact|/max|exact|.
double largest_error(std::span<const double> x, const std::vector<long double>& exact);

}  // namespace sscd::test
