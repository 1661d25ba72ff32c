// The C interface to sscd::eigenpairs.

#include <sscd/spectrum.hpp>

#include <algorithm>

#include "c_calls.hpp"

namespace sscd::c_interface {
namespace {

EigenOptions eigen_options_from_c(const sscd_options& given, const char* eigensolver) {
  refuse_solver_options(given, "an eigensolver");
  EigenOptions options;
  if (eigensolver != nullptr) options.eigensolver = by_name(eigensolvers(), eigensolver, "eigensolver");
  options.tolerance = given.tolerance < 0 ? sscd_default_options().tolerance : given.tolerance;
  options.threads = threads_from_c(given);
  if (given.seed >= 0) options.seed = given.seed;
  return options;
}

// Pairs that are missing become NaN.
void copy_pairs_to_c(std::span<const double> found, double* or_null, std::size_t size) {
  if (or_null == nullptr) return;
  std::fill(std::ranges::copy(found, or_null).out, or_null + size, std::numeric_limits<double>::quiet_NaN());
}

}  // namespace

extern "C" int sscd_eigenpairs(const sscd_matrix* matrix, const sscd_matrix* mass, int64_t count, int end,
                               const char* eigensolver, const sscd_options* options, double* values,
                               double* vectors, double* residuals) {
  return without_exceptions([&]() -> int {
    const Matrix& a = pointee(matrix, "matrix").a;
    pointee(values, "values");
    if (end != SSCD_SMALLEST && end != SSCD_LARGEST) throw Error("end must be SSCD_SMALLEST or SSCD_LARGEST");
    const sscd_options given = options != nullptr ? *options : sscd_default_options();
    EigenOptions chosen = eigen_options_from_c(given, eigensolver);
    chosen.count = checked_count(count, 1, static_cast<std::int64_t>(a.size()), "count");
    chosen.largest = end == SSCD_LARGEST;
    if (mass != nullptr) chosen.mass = mass->a;
    std::int64_t converged = 0;
    chosen.progress = [&](std::size_t so_far) { converged = static_cast<std::int64_t>(so_far); };
    chosen.callback = [&] {
      return given.progress == nullptr ||
             given.progress(given.context, converged, std::numeric_limits<double>::quiet_NaN()) == 0;
    };
    return refusing_too_large([&] {
      const Eigenpairs pairs = eigenpairs(a, chosen);
      copy_pairs_to_c(pairs.values, values, chosen.count);
      copy_pairs_to_c(pairs.vectors.values, vectors, chosen.count * a.size());
      copy_pairs_to_c(pairs.residuals, residuals, chosen.count);
      if (!pairs.converged()) throw NotConvergedError(pairs.reason);
    });
  });
}

}  // namespace sscd::c_interface
