// Method `direct`: a sparse Cholesky factorisation with the cheapest adequate ordering, and iterative
// refinement.

#include <fmt/format.h>

#include <sscd/error.hpp>

#include "precondition/cholesky_preconditioner.hpp"
#include "solver/method_table.hpp"

namespace sscd::detail {
namespace {

class DirectEngine final : public Engine {
 public:
  DirectEngine(std::shared_ptr<const System> system, Cholesky analysis)
      : system_(std::move(system)), factor_(*system_, std::move(analysis)) {}

  void solve(std::span<Column* const> columns, Monitor& monitor) override {
    factor_.solve(*system_, columns, monitor);
  }

  void describe(Report& report) const override {
    report.singular = factor_.singular();
    report.reason =
        fmt::format("Ran a Cholesky factorisation with {:.3g} entries, as asked.", factor_.cost().entries);
  }

  bool update(const std::shared_ptr<const System>& system, Monitor& /*monitor*/) override {
    system_ = system;
    factor_.factorise(*system_);
    return true;
  }

  Preconditioner* preconditioner(Monitor& /*monitor*/) override { return &factor_; }

 private:
  std::shared_ptr<const System> system_;
  CholeskyPreconditioner factor_;
};

}  // namespace

std::unique_ptr<Engine> make_direct(const std::shared_ptr<const System>& system, const Options& /*options*/,
                                    Monitor& monitor) {
  Cholesky analysis(*system->a);
  monitor.poll();
  analysis.improve_ordering(*system->a);
  monitor.poll();
  if (!analysis.cost().fits_in_memory()) {
    throw Error(
        "the Cholesky factor would not fit in memory, or exceed 2^31 entries; use method auto or multilevel");
  }
  return std::make_unique<DirectEngine>(system, std::move(analysis));
}

}  // namespace sscd::detail
