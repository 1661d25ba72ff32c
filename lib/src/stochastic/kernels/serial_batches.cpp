// Mini-batches on one thread. Small ones are drawn many at a time.

#include <algorithm>

#include "stochastic/kernels/batch_steps.hpp"

namespace sscd::detail {
namespace {

class SerialBatches final : public BatchKernel {
 public:
  explicit SerialBatches(const BatchSteps& steps)
      : steps_(steps),
        workspace_(steps.make_workspace()),
        batch_(steps.make_batch(steps.tau() < Strata::smallest_batch ? CoordinateKernel::most_rows
                                                                     : steps.tau())) {}

  void advance(std::uint64_t first, std::uint64_t count, std::span<double> x) override {
    const ThreadScope threads(dense_step_threads(steps_.distribution()));
    const std::size_t tau = steps_.tau();
    const std::uint64_t batches_at_once = batch_.steps.size() / tau;
    for (std::uint64_t done = 0; done < count; done += batches_at_once) {
      const std::size_t size = std::min(batches_at_once, count - done) * tau;
      steps_.stratify(first + done, workspace_);
      std::span<const Draws::Other> others = steps_.draw(first + done, 0, size, batch_, workspace_).others;
      for (std::size_t begin = 0; begin < size; begin += tau) {
        std::size_t within = 0;
        while (within < others.size() && static_cast<std::size_t>(others[within].place) < begin + tau)
          ++within;
        take_batch({begin, begin + tau, others.first(within)}, x);
        others = others.subspan(within);
      }
    }
  }

 private:
  void take_batch(const BatchSteps::Slice& slice, std::span<double> x) {
    DenseBatch& dense = workspace_.dense;
    steps_.evaluate(slice, batch_, x, workspace_);
    steps_.gather_dense(slice, workspace_);
    const auto n = static_cast<std::int64_t>(steps_.size());
    if (dense.size() > 0) {
      parallel_for(dense.tasks(), n * static_cast<std::int64_t>(dense.size()), [&](std::size_t task) {
        BatchSteps::evaluate_dense(task, dense.tasks(), batch_, x, workspace_);
      });
    }
    steps_.apply_sparse(slice, batch_, x);
    steps_.apply_coordinates(slice, batch_, x);
    if (dense.size() == 0) return;
    steps_.find_dense_steps(batch_, workspace_);
    for_ranges(n, n, [&](std::size_t begin, std::size_t end) { dense.apply(begin, end, x); });
    dense.clear();
  }

  const BatchSteps& steps_;
  BatchSteps::Workspace workspace_;
  BatchSteps::Batch batch_;
};

}  // namespace

std::unique_ptr<BatchKernel> make_serial_batches(const BatchSteps& steps) {
  return std::make_unique<SerialBatches>(steps);
}

}  // namespace sscd::detail
