// The matrix product by the system's BLAS, with guards for its threads, its memory and its locks.
//
// Threads. A BLAS that is built on OpenMP follows OpenMP's setting, and MKL has a setting for each thread.
// The pthreads build of OpenBLAS has one for the whole process, which is 1 while any of our calls is running.
//
// Memory. OpenBLAS maps a large buffer for each of the calls that run at once, and keeps it. If a mapping
// fails, it tries again for ever. So a call waits for the others unless there is room for another buffer.
//
// Locks. A child of fork() inherits them as they are, so a fork waits until none of our calls is running.

#include <dlfcn.h>

#include <condition_variable>
#include <mutex>
#include <new>
#include <type_traits>

#include "linalg/dense/gemm.hpp"
#include "support/fork.hpp"
#include "support/machine.hpp"
#include "support/parallel.hpp"

extern "C" {
// Integers have 32 bits. The trailing arguments are the lengths of Fortran's strings.
void dgemm_(const char*, const char*, const int*, const int*, const int*, const double*, const double*,
            const int*, const double*, const int*, const double*, double*, const int*, std::size_t,
            std::size_t);
void sgemm_(const char*, const char*, const int*, const int*, const int*, const float*, const float*,
            const int*, const float*, const int*, const float*, float*, const int*, std::size_t, std::size_t);
void dsyrk_(const char*, const char*, const int*, const int*, const double*, const double*, const int*,
            const double*, double*, const int*, std::size_t, std::size_t);

[[gnu::weak]] char* openblas_get_config();
[[gnu::weak]] int openblas_get_parallel();
[[gnu::weak]] int openblas_get_num_threads();
[[gnu::weak]] void openblas_set_num_threads(int threads);
[[gnu::weak]] int MKL_Set_Num_Threads_Local(int threads);
}

// A function that only some BLAS has, or null. Apple's linker would refuse a weak name that no library has.
#ifdef __APPLE__
#define SSCD_IF_LOADED(function) \
  computed_once<+[] { return reinterpret_cast<decltype(&function)>(dlsym(RTLD_DEFAULT, #function)); }>()
#else
#define SSCD_IF_LOADED(function) (&(function))
#endif

namespace sscd::detail {
namespace {

// Counts our running calls, and lets a new one begin when that is safe.
class BlasCalls {
 public:
  void begin() {
    const std::lock_guard in_turn(entrance_);
    std::unique_lock lock(mutex_);
    if (SSCD_IF_LOADED(openblas_get_parallel) != nullptr) {
      map_first_buffer();
      ended_.wait(lock, [&] { return running_ == 0 || can_map(running_ * buffer_bytes); });
    }
    if (running_++ == 0) callers_threads_ = exchange_process_threads(1);
  }

  void end() {
    const std::lock_guard lock(mutex_);
    if (--running_ == 0) exchange_process_threads(callers_threads_);
    ended_.notify_one();
  }

  void hold_for_fork() {
    entrance_.lock();
    std::unique_lock lock(mutex_);
    ended_.wait(lock, [&] { return running_ == 0; });
  }

  void release_after_fork() { entrance_.unlock(); }

 private:
  static constexpr std::size_t buffer_bytes = std::size_t{132} << 20U;  // OpenBLAS's 128 MiB, and a margin

  // Returns the earlier number. Setting it may start threads, so it is left alone where it is right.
  static int exchange_process_threads(int threads) {
    constexpr int with_pthreads = 1;
    const auto build = SSCD_IF_LOADED(openblas_get_parallel);
    if (build == nullptr || build() != with_pthreads) return threads;
    const int earlier = SSCD_IF_LOADED(openblas_get_num_threads)();
    if (earlier != threads) SSCD_IF_LOADED(openblas_set_num_threads)(threads);
    return earlier;
  }

  // A small product may need no buffer, but a rank-one update always takes one.
  void map_first_buffer() {
    if (has_buffer_) return;
    if (!can_map(buffer_bytes)) throw std::bad_alloc();
    const int size = 1;
    const double one = 1;
    double result = 0;
    dsyrk_("L", "N", &size, &size, &one, &one, &size, &one, &result, &size, 1, 1);
    has_buffer_ = true;
  }

  std::mutex entrance_;  // only its holder ever waits for `ended_`
  std::mutex mutex_;
  std::condition_variable ended_;
  std::size_t running_ = 0;
  int callers_threads_ = 1;
  bool has_buffer_ = false;
};

// It is never destroyed, since another thread may still be solving while the process exits.
BlasCalls& blas_calls() {
  static BlasCalls& instance = *new BlasCalls;
  return instance;
}

const ForkHandlers blas_fork_handlers([] { blas_calls().hold_for_fork(); },
                                      [] { blas_calls().release_after_fork(); });

// The scope of one call on one thread.
class SerialBlasCall {
 public:
  SerialBlasCall() {
    blas_calls().begin();
    if (set_mkl_threads_ != nullptr) callers_mkl_threads_ = set_mkl_threads_(1);
  }
  SerialBlasCall(const SerialBlasCall&) = delete;
  SerialBlasCall& operator=(const SerialBlasCall&) = delete;
  ~SerialBlasCall() {
    if (set_mkl_threads_ != nullptr) set_mkl_threads_(callers_mkl_threads_);
    blas_calls().end();
  }

 private:
  ThreadScope openmp_{1};
  int (*set_mkl_threads_)(int) = SSCD_IF_LOADED(MKL_Set_Num_Threads_Local);
  int callers_mkl_threads_ = 0;
};

}  // namespace

template <class T>
void gemm(const Gemm<T>& product) {
  const Gemm<T>& p = product;
  if (p.rows == 0 || p.columns == 0 || p.depth == 0) return;
  const auto call = [&](auto routine, int m, int n, int k, int a_stride, int b_stride, T beta, int c_stride) {
    routine(p.a.transposed ? "T" : "N", p.b.transposed ? "T" : "N", &m, &n, &k, &p.alpha, p.a.values,
            &a_stride, p.b.values, &b_stride, &beta, p.c, &c_stride, 1, 1);
  };
  constexpr std::size_t precision = std::is_same_v<T, float> ? 0 : 1;
  const auto routine = std::get<precision>(std::pair(&sgemm_, &dgemm_));
  const SerialBlasCall serial;
  call(routine, p.rows, p.columns, p.depth, p.a.stride, p.b.stride, p.overwrites ? 0 : 1, p.c_stride);
}

template void gemm(const Gemm<float>&);
template void gemm(const Gemm<double>&);

std::string gemm_provider() {
  if (const auto describe = SSCD_IF_LOADED(openblas_get_config)) {
    const std::string words = describe();  // its name, its version, and then its settings
    return words.substr(0, words.find(' ', words.find(' ') + 1));
  }
  return SSCD_IF_LOADED(MKL_Set_Num_Threads_Local) != nullptr ? "MKL" : "BLAS";
}

}  // namespace sscd::detail
