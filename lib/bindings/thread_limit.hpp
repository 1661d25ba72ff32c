#pragma once

#include <omp.h>

namespace sscd::bindings {

/// Lowers this thread's OpenMP setting for a while, for calls such as Matrix::from_csr that take no options.
class ThreadLimit {
 public:
  /// 0 sets no limit.
  explicit ThreadLimit(int threads) {
    if (threads > 0 && threads < usual_) omp_set_num_threads(threads);
  }
  ThreadLimit(const ThreadLimit&) = delete;
  ThreadLimit& operator=(const ThreadLimit&) = delete;
  ~ThreadLimit() { omp_set_num_threads(usual_); }

 private:
  int usual_ = omp_get_max_threads();
};

}  // namespace sscd::bindings
