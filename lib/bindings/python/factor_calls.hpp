#pragma once

// The module's functions for sscd.Factor.

#include "objects.hpp"

#include <unistd.h>
#include <sscd/sscd.hpp>

#include <functional>
#include <mutex>
#include <shared_mutex>

#include "signal_watch.hpp"

namespace sscd::python {

/// A factor that Python's threads share. Any number of them may read it at once, and an update waits for
/// them.
class SharedFactor {
 public:
  SharedFactor(const Matrix& a, FactorOptions options) {
    options.callback = [](const Progress& /*progress*/) { return watch_of_thread->go_on(); };
    run([&] { factor_.emplace(a, std::move(options)); });
  }

  void update(const Matrix& a) {
    run([&] {
      const std::unique_lock lock(mutex_);
      factor_->update(a);
    });
  }

  /// Runs work(factor) without the GIL.
  template <class Work>
  void read(const Work& work) {
    run([&] {
      const std::shared_lock lock(mutex_);
      work(std::as_const(*factor_));
    });
  }

 private:
  // One call, from the moment that it is made until it has the GIL again.
  class Call {
   public:
    Call(SharedFactor& owner, SignalWatch& watch) : owner_(owner), outer_(watch_of_thread) {
      const pid_t process = getpid();
      if (owner.calls_ > 0 && owner.process_ != process) {
        throw std::runtime_error(
            "this process was forked while another thread was using this Factor, which is therefore half way "
            "through a call; make a copy of it");
      }
      owner.process_ = process;
      ++owner.calls_;
      watch_of_thread = &watch;
    }
    Call(const Call&) = delete;
    Call& operator=(const Call&) = delete;
    ~Call() {
      watch_of_thread = outer_;
      --owner_.calls_;
    }

   private:
    SharedFactor& owner_;
    SignalWatch* outer_;  // a signal handler may use another factor
  };

  template <class Work>
  void run(const Work& work) {
    SignalWatch watch;
    const Call call(*this, watch);
    watch.run(work);
  }

  static inline thread_local SignalWatch* watch_of_thread = nullptr;

  std::optional<Factor> factor_;
  std::shared_mutex mutex_;
  int calls_ = 0;  // under way; the GIL guards this and the process that made them
  pid_t process_ = 0;
};

inline Object make_factor(Value a, Value quasi_definite, Value signs, Value threads) {
  return to_capsule(std::make_unique<SharedFactor>(
      a.held<Matrix>(), FactorOptions{quasi_definite.as<bool>(), copied<int>(signs), threads.as<int>()}));
}

inline void update_factor(Value factor, Value a) { factor.held<SharedFactor>().update(a.held<Matrix>()); }

/// Returns None, or else why x is only the best that was found.
template <auto Solve>
Object solve_with_factor(Value factor, Value b, Value x) {
  const Elements<const double> given(b);
  const Elements<double> solution(x);
  try {
    factor.held<SharedFactor>().read([&](const Factor& f) { (f.*Solve)(given.span(), solution.span()); });
  } catch (const NotConvergedError& error) {
    return to_python(std::string_view(error.what()));
  }
  return Object(Py_NewRef(Py_None));
}

inline void sample(Value factor, Value x, Value seed, Value first) {
  const Elements<double> samples(x);
  factor.held<SharedFactor>().read([&, key = seed.as<std::uint64_t>(), number = first.as<std::uint64_t>()](
                                       const Factor& f) { f.sample(samples.span(), key, number); });
}

/// A number as it is, a vector as its bytes, and a sparse matrix as those of its three arrays.
template <class Result>
Object result_to_python(const Result& r) {
  if constexpr (std::is_arithmetic_v<Result>) {
    return to_python(r);
  } else if constexpr (std::is_same_v<Result, Matrix>) {
    return to_tuple(to_bytes(r.row_offsets()), to_bytes(r.columns()), to_bytes(r.values()));
  } else if constexpr (std::is_same_v<Result, Directions>) {
    return to_tuple(to_bytes(r.offsets), to_bytes(r.indices), to_bytes(r.values));
  } else {
    return to_bytes(r);
  }
}

template <auto Question>
Object ask_factor(Value factor) {
  std::optional<std::invoke_result_t<decltype(Question), const Factor&>> answer;
  factor.held<SharedFactor>().read([&](const Factor& f) { answer = std::invoke(Question, f); });
  return result_to_python(*answer);
}

inline std::vector<std::int32_t> copy_permutation(const Factor& f) {
  return {f.permutation().begin(), f.permutation().end()};
}

}  // namespace sscd::python
