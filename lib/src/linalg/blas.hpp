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

/// Whether this many more threads could get their buffers.
bool has_room_for_blas(int threads);

/// A scope for BLAS and LAPACK calls that run on the calling thread alone, and so give the same bits always.
/// If the BLAS's number of threads is the whole process's, it is 1 until the last such scope has ended.
/// Throws std::bad_alloc if there is no room for a buffer.
class SerialBlas {
 public:
  SerialBlas();
  SerialBlas(const SerialBlas&) = delete;
  SerialBlas& operator=(const SerialBlas&) = delete;
  ~SerialBlas();

 private:
  ThreadScope openmp_{1};
};

}  // namespace sscd::detail
