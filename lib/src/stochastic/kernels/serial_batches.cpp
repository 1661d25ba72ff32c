// Mini-batches on one thread. Small ones are drawn many at a time.

#include <algorithm>

#include "stochastic/kernels/batch_steps.hpp"

namespace sscd::detail {
namespace {

template <class Entry>
class SerialBatches final : public BatchKernel<Entry> {
  using Steps = BatchSteps<Entry>;
  using Batch = typename Steps::Batch;
  using Workspace = typename Steps::Workspace;

 public:
  explicit SerialBatches(const Steps& steps)
      : steps_(steps),
        workspace_(steps.make_workspace()),
        batch_(steps.make_batch(steps.tau() < Strata::smallest_batch ? most_listed_rows : steps.tau())) {}

  void advance(std::uint64_t first, std::uint64_t count, std::span<Entry> x) override {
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
        take_batch({begin, begin + tau, others.first(within), steps_.blend(first + done + begin / tau)}, x);
        others = others.subspan(within);
      }
    }
  }

 private:
  void take_batch(const BatchSlice& slice, std::span<Entry> x) {
    DenseBatch<Entry>& dense = workspace_.dense;
    steps_.evaluate(slice, batch_, x, workspace_);
    steps_.gather_dense(slice, workspace_);
    const auto n = static_cast<std::int64_t>(steps_.size());
    if (dense.size() > 0) {
      parallel_for(dense.tasks(), n * static_cast<std::int64_t>(dense.size()), [&](std::size_t task) {
        Steps::evaluate_dense(task, dense.tasks(), batch_, x, slice.blend, workspace_);
      });
    }
    steps_.apply_sparse(slice, batch_, x);
    steps_.apply_coordinates(slice, batch_, x);
    if (dense.size() == 0) return;
    steps_.find_dense_steps(batch_, slice.blend, workspace_);
    for_ranges(n, n, [&](std::size_t begin, std::size_t end) { dense.apply(begin, end, x); });
    dense.clear();
  }

  const Steps& steps_;
  Workspace workspace_;
  Batch batch_;
};

}  // namespace

template <class Entry>
std::unique_ptr<BatchKernel<Entry>> make_serial_batches(const BatchSteps<Entry>& steps) {
  return std::make_unique<SerialBatches<Entry>>(steps);
}

template std::unique_ptr<BatchKernel<double>> make_serial_batches(const BatchSteps<double>&);
template std::unique_ptr<BatchKernel<float>> make_serial_batches(const BatchSteps<float>&);
template std::unique_ptr<BatchKernel<DoublePair>> make_serial_batches(const BatchSteps<DoublePair>&);
template std::unique_ptr<BatchKernel<FloatPair>> make_serial_batches(const BatchSteps<FloatPair>&);

}  // namespace sscd::detail
