#pragma once

// Run-time dispatch: a kernel is compiled for each set of vector instructions, and the widest one runs.

#include <string_view>
#include <type_traits>

namespace sscd::detail {

enum class Isa { baseline, avx2, avx512 };

/// The widest instruction set of this processor. The environment variable SSCD_ISA can name a narrower one.
Isa isa();
std::string_view name(Isa set);

/// Hides a loop counter from the optimiser, so that the loop is not vectorised. Over a short sparse row,
/// vectorising costs more than it saves.
template <class Counter>
[[gnu::always_inline]] inline Counter opaque(Counter counter) {
  asm("" : "+r"(counter));
  return counter;
}

template <class Kernel>
[[gnu::flatten, gnu::noinline]] auto run_baseline(const Kernel& kernel) {
  return kernel();
}

#ifdef __x86_64__
template <class Kernel>
[[gnu::target("avx2,fma,bmi,bmi2"), gnu::flatten]] auto run_avx2(const Kernel& kernel) {
  return kernel();
}

template <class Kernel>
[[gnu::target("avx512f,avx512dq,avx512vl,avx512bw,avx2,fma,bmi,bmi2"), gnu::flatten]] auto run_avx512(
    const Kernel& kernel) {
  return kernel();
}
#endif

/// Runs kernel() with all that it calls inlined and compiled for this processor's instruction set.
/// Use it inside a parallel loop, not around one, and keep the kernel small: it is compiled three times.
template <class Kernel>
auto vectorised(const Kernel& kernel) {
#ifdef __x86_64__
  const Isa set = isa();
  if (set == Isa::avx512) return run_avx512(kernel);
  if (set == Isa::avx2) return run_avx2(kernel);
#endif
  return run_baseline(kernel);
}

/// The same for kernel(bytes), where `bytes` is a std::integral_constant: the length of a vector register.
template <class Kernel>
auto with_vector_bytes(const Kernel& kernel) {
#ifdef __x86_64__
  const Isa set = isa();
  if (set == Isa::avx512) return run_avx512([&] { return kernel(std::integral_constant<int, 64>()); });
  if (set == Isa::avx2) return run_avx2([&] { return kernel(std::integral_constant<int, 32>()); });
#endif
  return run_baseline([&] { return kernel(std::integral_constant<int, 16>()); });
}

/// The same as vectorised() for a kernel whose vectors are at most 32 bytes long, and which AVX-512 would not
/// speed up.
template <class Kernel>
auto with_narrow_vectors(const Kernel& kernel) {
#ifdef __x86_64__
  if (isa() != Isa::baseline) return run_avx2(kernel);
#endif
  return run_baseline(kernel);
}

}  // namespace sscd::detail
