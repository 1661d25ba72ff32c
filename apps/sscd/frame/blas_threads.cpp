#include "frame/blas_threads.hpp"

#ifdef __ELF__
// Another BLAS leaves these null. OpenBLAS itself calls the last one before a fork.
extern "C" {
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] void openblas_set_num_threads(int threads);
[[gnu::weak]] int blas_thread_shutdown_();
}
#endif

namespace sscd::app {

void stop_blas_threads() {
#ifdef __ELF__
  constexpr int with_pthreads = 1;
  if (openblas_get_parallel == nullptr || openblas_get_parallel() != with_pthreads) return;
  openblas_set_num_threads(1);
  if (blas_thread_shutdown_ != nullptr) blas_thread_shutdown_();
#endif
}

}  // namespace sscd::app
