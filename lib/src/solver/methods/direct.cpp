// Method `direct`: a sparse Cholesky factorisation with the cheapest adequate ordering, and iterative
// refinement. Its answer is as accurate as a factor in double precision makes it, whichever it uses.

#include <fmt/format.h>

#include <sscd/error.hpp>

#include <cmath>

#include "precondition/cholesky_preconditioner.hpp"
#include "solver/method_table.hpp"

namespace sscd::detail {
namespace {

class DirectEngine final : public Engine {
 public:
  DirectEngine(std::shared_ptr<const System> system, const Options& options, Cholesky analysis)
      : system_(std::move(system)), options_(options), factor_(std::move(analysis), Accuracy::to_rounding) {}

  void solve(std::span<Column* const> columns, Monitor& monitor) override {
    factor_.solve(*system_, columns, expected_later_calls(options_, calls_), monitor);
    ++calls_;
  }

  void describe(Report& report) const override {
    if (!factor_.has_factor()) return;
    report.singular = factor_.singular();
    report.reason = fmt::format("Ran {}, as asked.", factor_.description());
  }

  bool update(const std::shared_ptr<const System>& system, Monitor& /*monitor*/) override {
    system_ = system;
    calls_ = 0;
    factor_.forget_values();
    return true;
  }

  Preconditioner* preconditioner(Monitor& monitor) override {
    factor_.factorise_fully(*system_, monitor);
    return &factor_;
  }

 private:
  std::shared_ptr<const System> system_;
  const Options& options_;
  CholeskyPreconditioner factor_;
  std::size_t calls_ = 0;  // that have run to their end on these values
};

}  // namespace

std::unique_ptr<Engine> make_direct(const std::shared_ptr<const System>& system, const Options& options,
                                    Monitor& monitor) {
  const Cholesky::Poll poll = [&] { monitor.poll(); };
  Cholesky analysis(*system->a, poll);
  analysis.improve_ordering(*system->a, poll);
  const FactorCost cost = analysis.cost();
  if (std::isinf(cost.entries))
    throw TooLargeError("method direct is limited to matrices of 2^30 entries; use method auto");
  if (!cost.fits_in_memory(Precision::single)) {
    throw TooLargeError(fmt::format(
        "the Cholesky factor would not fit in memory: it has {:.3g} entries, which take {:.3g} GB "
        "even in single precision; use method auto or multilevel",
        cost.entries, 1e-9 * cost.bytes(Precision::single)));
  }
  return std::make_unique<DirectEngine>(system, options, std::move(analysis));
}

}  // namespace sscd::detail
