#include "support/simd.hpp"

#include <algorithm>
#include <cstdlib>

#include "support/fork.hpp"

namespace sscd::detail {
namespace {

Isa widest_supported() {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2")) {
    return Isa::baseline;
  }
  const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                    __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512bw");
  return wide ? Isa::avx512 : Isa::avx2;
#else
  return Isa::baseline;
#endif
}

Isa widest_allowed() {
  const char* asked = std::getenv("SSCD_ISA");
  for (const Isa set : {Isa::baseline, Isa::avx2}) {
    if (asked != nullptr && name(set) == asked) return set;
  }
  return Isa::avx512;
}

Isa widest_usable() { return std::min(widest_supported(), widest_allowed()); }

}  // namespace

Isa isa() { return computed_once<widest_usable>(); }

std::string_view name(Isa set) {
  if (set == Isa::avx512) return "avx512";
  return set == Isa::avx2 ? "avx2" : "baseline";
}

}  // namespace sscd::detail
