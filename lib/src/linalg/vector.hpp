#pragma once

// Threaded, vectorised kernels on vectors. The bits do not depend on the number of threads.

#include <functional>
#include <span>

namespace sscd::detail {

/// y = Mx, for a matrix M that need not be stored.
using LinearMap = std::function<void(std::span<const double> x, std::span<double> y)>;

double dot(std::span<const double> x, std::span<const double> y);

/// y += alpha·x.
void axpy(double alpha, std::span<const double> x, std::span<double> y);

/// ‖x‖₂ of a vector of moderate magnitude.
double norm(std::span<const double> x);

/// x ← x/‖x‖₂, unless x is zero.
void normalise(std::span<double> x);

/// The largest magnitude; not finite if any value is not.
double largest_magnitude(std::span<const double> x);

/// Whether every value of a vector that is not empty is zero.
bool is_zero(std::span<const double> x);

/// Whether the two share any memory.
bool overlap(std::span<const double> x, std::span<const double> y);

/// y = x.
void copy(std::span<const double> x, std::span<double> y);

}  // namespace sscd::detail
