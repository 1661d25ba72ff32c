// What the library reports about its version, its build and the machine.

#include <sscd/version.hpp>

#include "linalg/dense/gemm.hpp"
#include "support/parallel.hpp"
#include "support/simd.hpp"

namespace sscd {

std::string_view version() { return SSCD_VERSION; }

std::string_view vector_instructions() { return detail::name(detail::isa()); }

int default_threads() { return detail::thread_count(); }

std::string libraries() { return SSCD_LIBRARIES ", " + detail::gemm_provider(); }

}  // namespace sscd
