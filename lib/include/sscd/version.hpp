#pragma once

#include <string>
#include <string_view>

namespace sscd {

/// The library's version, such as "1.0.0".
std::string_view version();

/// The vector instructions that the kernels use on this processor: "baseline", "avx2" or "avx512".
std::string_view vector_instructions();

/// The most threads that a call uses if its options name no number: OpenMP's setting, which unless it has
/// been changed is the cores of the affinity mask, within any CPU quota.
int default_threads();

/// The libraries that the solver was built with, and their versions, separated by commas.
std::string libraries();

}  // namespace sscd
