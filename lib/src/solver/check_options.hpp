#pragma once

#include <sscd/matrix.hpp>
#include <sscd/options.hpp>

#include <cstddef>

namespace sscd::detail {

/// Throws Error for an option that is out of range, does not fit the matrix, or would be ignored by the
/// method.
void check_options(const Options& options, const Matrix& a);

/// Throws Error for a limit that is out of range.
void check_limits(const Limits& limits);

}  // namespace sscd::detail
