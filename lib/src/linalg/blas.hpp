#pragma once

// Guards for calls into the BLAS: its threads, and its memory.
//
// OpenBLAS comes in two threaded builds, and the system picks one at run time. One follows OpenMP's settings.
// The other has threads of its own, whose number is set for the whole process.
//
// OpenBLAS maps a large buffer for each thread when it first needs one, and retries for ever if that fails.
// Under a limit on the address space, we therefore check for room first.

#include "support/parallel.hpp"

namespace sscd::detail {

/// Whether the BLAS has threads of its own, apart from OpenMP's.
bool blas_has_own_threads();

/// Sets the BLAS's number of threads for a scope. If scopes of different threads overlap, and the number is
/// the whole process's, it is 1 until the last has ended.
class BlasThreads {
 public:
  explicit BlasThreads(int threads);
  BlasThreads(const BlasThreads&) = delete;
  BlasThreads& operator=(const BlasThreads&) = delete;
  ~BlasThreads();

 private:
  ThreadScope openmp_;
};

/// Whether this many more threads could get their buffers.
bool has_room_for_blas(int threads);

/// Has the calling thread's buffer mapped now, or throws std::bad_alloc.
void reserve_blas_buffer();

/// A scope for BLAS and LAPACK calls that run on the calling thread alone, and so give the same bits always.
class SerialBlas {
 public:
  SerialBlas() { reserve_blas_buffer(); }

 private:
  BlasThreads serial_{1};
};

}  // namespace sscd::detail
