// Method `sweep`: PCG with SSOR in Eisenstat's form, and spectral deflation of vectors that are given,
// computed by an eigensolver or recycled from earlier solves.

#include <fmt/format.h>

#include "precondition/deflation/deflated_pcg.hpp"
#include "solver/method_table.hpp"
#include "spectral/spectrum.hpp"

namespace sscd::detail {
namespace {

Dense requested_directions(const std::shared_ptr<const System>& system, const Options& options,
                           Monitor& monitor) {
  if (!options.directions.empty() || options.k.value_or(0) == 0) {
    Dense given = to_dense(options.directions);
    given.columns = options.k.value_or(given.columns);
    return given;
  }
  Dense vectors = find_spectrum(system, {.count = *options.k,
                                         .eigensolver = options.eigensolver,
                                         .seed = options.seed,
                                         .poll = [&] { monitor.poll(); }})
                      .vectors;
  for (std::size_t j = 0; j < vectors.columns; ++j) {
    for (std::size_t i = 0; i < vectors.rows; ++i) vectors(i, j) *= system->scale[i];
  }
  return vectors;
}

class SweepEngine final : public Engine {
 public:
  SweepEngine(const std::shared_ptr<const System>& system, const Dense& directions, const Options& options)
      : pcg_(Ssor(system), directions,
             options.k || !options.directions.empty() ? DeflatedPcg::Vectors::fixed
                                                      : DeflatedPcg::Vectors::recycled),
        more_to_come_(options.expected_solves > 1) {}

  void solve(std::span<Column* const> columns, Monitor& monitor) override {
    pcg_.solve(columns, more_to_come_, monitor);
    more_to_come_ = true;  // a second call would show that there may be more
  }

  void describe(Report& report) const override {
    report.k = pcg_.deflation().size();
    report.omega = pcg_.deflation().smoother().matrix().omega;
    report.reason = report.k == 0
                        ? "Ran PCG with SSOR, as asked."
                        : fmt::format("Ran PCG with SSOR and {} deflation vectors{}.", report.k,
                                      pcg_.has_recycled() ? " recycled from earlier solves" : ", as asked");
  }

  bool update(const std::shared_ptr<const System>& system, Monitor& /*monitor*/) override {
    pcg_.update(system);
    return true;
  }

  Preconditioner* preconditioner(Monitor& /*monitor*/) override { return &pcg_.preconditioner_alone(); }

 private:
  DeflatedPcg pcg_;
  bool more_to_come_;
};

}  // namespace

std::unique_ptr<Engine> make_sweep(const std::shared_ptr<const System>& system, const Options& options,
                                   Monitor& monitor) {
  return std::make_unique<SweepEngine>(system, requested_directions(system, options, monitor), options);
}

}  // namespace sscd::detail
