// Method `multilevel`: PCG with smoothed-aggregation algebraic multigrid.

#include <fmt/format.h>

#include <sscd/error.hpp>

#include <optional>

#include "krylov/pcg_solver.hpp"
#include "precondition/amg/multigrid.hpp"
#include "solver/method_table.hpp"

namespace sscd::detail {
namespace {

class MultilevelEngine final : public Engine {
 public:
  MultilevelEngine(const std::shared_ptr<const System>& system, const Options& options, Monitor& monitor)
      : multigrid_(system, near_null_hints(options), [&] { monitor.poll(); }) {
    pcg_.emplace(*system, multigrid_);
  }

  void solve(std::span<Column* const> columns, Monitor& monitor) override { pcg_->solve(columns, monitor); }

  void describe(Report& report) const override {
    report.omega = multigrid_.smoother().matrix().omega;
    report.reason = multigrid_.levels() == 1
                        ? "Ran PCG with SSOR alone, since the matrix has no useful aggregates."
                        : fmt::format("Ran PCG with multigrid on {} levels, as asked.", multigrid_.levels());
  }

  bool update(const std::shared_ptr<const System>& system, Monitor& monitor) override {
    pcg_.reset();
    multigrid_.update(system, [&] { monitor.poll(); });
    pcg_.emplace(*system, multigrid_);
    return true;
  }

  Preconditioner* preconditioner(Monitor& /*monitor*/) override { return &multigrid_; }

 private:
  Multigrid multigrid_;
  std::optional<PcgSolver> pcg_;
};

}  // namespace

std::unique_ptr<Engine> make_multilevel(const std::shared_ptr<const System>& system, const Options& options,
                                        Monitor& monitor) {
  if (options.directions.columns > most_near_null_vectors) {
    throw Error(
        fmt::format("multilevel takes at most {} near-null vectors, not {}; method sweep takes any number",
                    most_near_null_vectors, options.directions.columns));
  }
  return std::make_unique<MultilevelEngine>(system, options, monitor);
}

}  // namespace sscd::detail
