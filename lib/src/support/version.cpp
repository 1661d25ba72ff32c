// What the library reports about its version, its build and the machine.

#include <sscd/version.hpp>

#include "support/parallel.hpp"
#include "support/simd.hpp"

// Null unless the BLAS that is loaded is OpenBLAS.
extern "C" [[gnu::weak]] char* openblas_get_config();

namespace sscd {

std::string_view version() { return SSCD_VERSION; }

std::string_view vector_instructions() { return detail::name(detail::isa()); }

int default_threads() { return detail::thread_count(); }

std::string libraries() {
  const std::string blas = openblas_get_config != nullptr ? openblas_get_config() : "BLAS";
  const std::size_t after_version = blas.find(' ', blas.find(' ') + 1);
  return SSCD_LIBRARIES ", " + blas.substr(0, after_version);
}

}  // namespace sscd
