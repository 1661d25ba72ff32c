// Mini-batch stochastic descent (the paper's Algorithm 5) for a discrete distribution, on whichever kernel
// suits the batch and the threads.

#include <algorithm>
#include <utility>

#include "linalg/graph.hpp"
#include "linalg/vector.hpp"
#include "stochastic/kernels/batch_steps.hpp"
#include "support/machine.hpp"

namespace sscd::detail {
namespace {

// With copies of x, every thread repeats the work of applying a batch. With one x, a batch takes another
// phase, and what a thread reads outside its own rows comes from other cores' caches. The costs are
// heuristics.
bool copies_are_faster(const BatchSteps& steps, int threads) {
  constexpr double phase_work = 1500;
  constexpr double memory_divisor = 8;  // the copies may take an eighth of the memory
  // A row that reads other cores' entries was measured to take 1.1 times as long if the cores share a cache,
  // and 3 times if not.
  constexpr double remote_slowdown = 1;
  const auto n = static_cast<double>(steps.size());
  if (threads * n * sizeof(double) > static_cast<double>(memory_limit()) / memory_divisor) return false;
  const double reach =
      steps.has_sorted_coordinates() ? typical_bandwidth(*steps.distribution().system().a) : n;
  const double remote_share = std::min(2 * reach * threads / n, 1.0);
  const double traffic = remote_share * remote_slowdown * static_cast<double>(steps.tau()) *
                         steps.distribution().coordinate_work();
  return (threads - 1) * steps.apply_work() < traffic + threads * phase_work;
}

std::unique_ptr<BatchKernel> make_batch_kernel(const BatchSteps& steps) {
  const auto useful =
      static_cast<int>(std::min<double>(steps.work() / least_batch_work_per_thread, thread_count()));
  if (useful < 2) return make_serial_batches(steps);
  return copies_are_faster(steps, useful) ? make_copied_iterates(steps, useful)
                                          : make_shared_iterate(steps, useful);
}

class MiniBatchDescent final : public StochasticDescent {
 public:
  MiniBatchDescent(Distribution distribution, DescentParameters parameters)
      : steps_(std::move(distribution), parameters),
        iterate_(CoordinateKernel::make_iterate(steps_.size())),
        kernel_(make_batch_kernel(steps_)) {}

  void start(std::span<const double> b, std::span<const double> x) override {
    copy(x, iterate_);
    steps_.set_right_side(b);
  }

  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x, Monitor& /*monitor*/) override {
    kernel_->advance(first, count, iterate_);
    copy({iterate_.data(), x.size()}, x);
  }

  [[nodiscard]] double work() const override { return steps_.work(); }

 private:
  BatchSteps steps_;
  Buffer<double> iterate_;
  std::unique_ptr<BatchKernel> kernel_;
};

}  // namespace

std::unique_ptr<StochasticDescent> make_mini_batch_descent(Distribution distribution,
                                                           DescentParameters parameters) {
  return std::make_unique<MiniBatchDescent>(std::move(distribution), parameters);
}

}  // namespace sscd::detail
