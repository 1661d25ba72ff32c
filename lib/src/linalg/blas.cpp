#include "linalg/blas.hpp"

#include <sys/mman.h>
#include <sys/resource.h>

#include <cstddef>
#include <mutex>
#include <new>

#include "linalg/lapack.hpp"

// Another BLAS leaves these null.
extern "C" {
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int threads);
}

namespace sscd::detail {
namespace {

struct {
  std::mutex mutex;
  int scopes = 0;
  int callers_threads = 0;
} blas_pool;

// Setting the number starts the threads if they are not running, so it is left alone where it is right.
void set_pool_size(int threads) {
  if (openblas_get_num_threads() != threads) openblas_set_num_threads(threads);
}

// Has a buffer mapped now, while a failure can still be reported.
void reserve_blas_buffer() {
  thread_local bool reserved = false;
  if (reserved) return;
  if (!has_room_for_blas(1)) throw std::bad_alloc();
  // Factoring a 1×1 matrix makes OpenBLAS map the buffer.
  const int one = 1;
  double matrix = 1;
  int info = 0;
  dpotrf_("L", &one, &matrix, &one, &info, 1);
  reserved = true;
}

}  // namespace

bool blas_has_own_threads() {
  constexpr int with_pthreads = 1;
  return openblas_get_parallel != nullptr && openblas_get_parallel() == with_pthreads;
}

SerialBlas::SerialBlas() {
  reserve_blas_buffer();
  if (!blas_has_own_threads()) return;
  const std::lock_guard lock(blas_pool.mutex);
  if (blas_pool.scopes++ == 0) blas_pool.callers_threads = openblas_get_num_threads();
  set_pool_size(1);
}

SerialBlas::~SerialBlas() {
  if (!blas_has_own_threads()) return;
  const std::lock_guard lock(blas_pool.mutex);
  if (--blas_pool.scopes == 0) set_pool_size(blas_pool.callers_threads);
}

bool has_room_for_blas(int threads) {
  constexpr std::size_t buffer_bytes = std::size_t{132} << 20U;  // OpenBLAS's 128 MiB, and a margin
  rlimit limit{};
  if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return true;
  const std::size_t bytes = static_cast<std::size_t>(threads) * buffer_bytes;
  void* probe = mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  return probe != MAP_FAILED && munmap(probe, bytes) == 0;
}

}  // namespace sscd::detail
