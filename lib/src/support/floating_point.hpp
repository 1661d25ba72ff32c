#pragma once

// Control of underflow. Linking with -ffast-math makes a whole process take subnormal numbers for zero, so
// that a tiny b would be solved by x = 0. The library undoes that while it works.

#include <cstdint>
#include <utility>

#ifdef __x86_64__
#include <xmmintrin.h>
#endif

namespace sscd::detail {

/// The bits of a thread's floating-point control register that flush subnormal numbers to zero.
using FlushMode = std::uint64_t;
constexpr FlushMode no_flushing = 0;

#if defined(__x86_64__)
constexpr FlushMode full_flushing = 0x8040;  // MXCSR's FTZ and DAZ
inline std::uint64_t control_register() { return _mm_getcsr(); }
inline void set_control_register(std::uint64_t bits) { _mm_setcsr(static_cast<unsigned>(bits)); }
#elif defined(__aarch64__)
constexpr FlushMode full_flushing = FlushMode{1} << 24;  // FPCR's FZ
inline std::uint64_t control_register() {
  std::uint64_t bits = 0;
  asm volatile("mrs %0, fpcr" : "=r"(bits));
  return bits;
}
inline void set_control_register(std::uint64_t bits) {
  asm volatile("msr fpcr, %0" : : "r"(bits) : "memory");
}
#else
constexpr FlushMode full_flushing = no_flushing;
inline std::uint64_t control_register() { return 0; }
inline void set_control_register(std::uint64_t /*bits*/) {}
#endif

inline FlushMode flush_mode() { return control_register() & full_flushing; }
inline void set_flush_mode(FlushMode mode) {
  set_control_register((control_register() & ~full_flushing) | mode);
}

/// What the innermost GradualUnderflow that had something to undo has taken from this thread.
inline thread_local FlushMode callers_flush_mode = no_flushing;

/// Makes the calling thread keep subnormal numbers for a scope.
class GradualUnderflow {
 public:
  GradualUnderflow() {
    if (previous_ == no_flushing) return;
    outer_ = std::exchange(callers_flush_mode, previous_);
    set_flush_mode(no_flushing);
  }
  GradualUnderflow(const GradualUnderflow&) = delete;
  GradualUnderflow& operator=(const GradualUnderflow&) = delete;
  ~GradualUnderflow() {
    if (previous_ == no_flushing) return;
    callers_flush_mode = outer_;
    set_flush_mode(previous_);
  }

 private:
  FlushMode previous_ = flush_mode();
  FlushMode outer_ = no_flushing;
};

/// Makes the calling thread take subnormal numbers for zero, for a scope.
class FlushToZero {
 public:
  FlushToZero() { set_flush_mode(full_flushing); }
  FlushToZero(const FlushToZero&) = delete;
  FlushToZero& operator=(const FlushToZero&) = delete;
  ~FlushToZero() { set_flush_mode(previous_); }

 private:
  FlushMode previous_ = flush_mode();
};

/// Suspends a GradualUnderflow for a scope.
class CallersUnderflow {
 public:
  CallersUnderflow() {
    if (callers_flush_mode != no_flushing) set_flush_mode(callers_flush_mode);
  }
  CallersUnderflow(const CallersUnderflow&) = delete;
  CallersUnderflow& operator=(const CallersUnderflow&) = delete;
  ~CallersUnderflow() {
    if (callers_flush_mode != no_flushing) set_flush_mode(no_flushing);
  }
};

}  // namespace sscd::detail
