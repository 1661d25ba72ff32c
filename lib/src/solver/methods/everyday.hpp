#pragma once

// Runs the everyday methods: PCG with SSOR and deflation, PCG with multigrid, and a Cholesky factor with
// iterative refinement. Methods sweep, multilevel and direct each set one of them up for good. Method auto
// (auto/driver.cpp) derives from this engine and moves between them.

#include <optional>
#include <string>

#include "krylov/pcg_solver.hpp"
#include "precondition/amg/multigrid.hpp"
#include "precondition/cholesky_preconditioner.hpp"
#include "precondition/deflation/recycling.hpp"
#include "solver/engine.hpp"

namespace sscd::detail {

class EverydayEngine : public Engine {
 public:
  EverydayEngine(std::shared_ptr<const System> system, const Options& options)
      : system_(std::move(system)), options_(options) {}

  // One of these must be called before the first step. A method appears only once it is ready for use.

  /// `directions` are approximate eigenvectors to deflate, in the units of x. There may be none.
  void use_ssor(Ssor smoother, const Dense& directions);
  /// `start` is a System, or a smoother for one.
  template <class Start>
  void use_multigrid(Start start, Monitor& monitor) {
    multigrid_.emplace(std::move(start), near_null_hints(options_), [&] { monitor.poll(); });
  }
  void use_factor(Cholesky analysis, Accuracy accuracy) { factor_.emplace(std::move(analysis), accuracy); }

  void begin_call(std::size_t columns) override;
  void end_call() override;
  std::size_t step(Columns columns, std::size_t waiting, Monitor& monitor) override;
  void review(Columns columns, Monitor& monitor) override;
  bool change_method(const Column& column, Monitor& monitor) override;
  void describe(Report& report) const override;
  bool update(const std::shared_ptr<const System>& system, Monitor& monitor) override;
  Preconditioner& preconditioner(Monitor& monitor) override;

 protected:
  /// The number of calls that are expected to follow the running one.
  [[nodiscard]] std::size_t later_calls() const;
  /// Starts a round of PCG, and returns the number of columns in it.
  std::size_t start_round(Columns columns, std::size_t waiting, Monitor& monitor);
  /// Notes for the report that the running method ends here, after its share of this column's iterations.
  void note_change_of_method(const Column& column);

  std::shared_ptr<const System> system_;
  const Options& options_;
  std::string why_ = "as asked";  ///< ends the report's reason

  // At most one of the three methods exists at a time.
  std::optional<Deflation> ssor_;
  std::optional<Multigrid> multigrid_;
  std::optional<CholeskyPreconditioner> factor_;

  std::optional<PcgSolver> pcg_;  ///< for that method, unless the last step was one of refinement
  RitzRecycler recycler_;
  PcgSolver::Recorder recorder_;  ///< set while the running block is recorded for recycling
  bool expects_more_calls_ = false;
  bool is_in_call_ = false;

 private:
  [[nodiscard]] Deflation::Keep vectors_to_keep() const;
  [[nodiscard]] bool refines() const;
  [[nodiscard]] bool factor_is_too_slow(std::size_t columns) const;
  Preconditioner& running_preconditioner();
  [[nodiscard]] Method running_method() const;
  [[nodiscard]] std::string running_description() const;
  void factorise(Columns columns, std::size_t waiting, Monitor& monitor);
  std::size_t refine_block(Columns columns, Monitor& monitor);

  std::size_t calls_ = 0;  // that have run to their end on the present values
  bool has_been_called_ = false;
  Buffer<double> scratch_;

  // The rest holds for one call.
  bool has_chosen_factor_ = false;
  bool factor_needs_pcg_ = false;
  std::string earlier_methods_;  // such as "PCG with SSOR for 117 iterations, then "
  std::uint64_t earlier_iterations_ = 0;
};

}  // namespace sscd::detail
