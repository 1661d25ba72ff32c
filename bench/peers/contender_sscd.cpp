#include <sscd/sscd.hpp>

#include "job.hpp"

namespace sscd::bench {
namespace {

class SscdContender : public Contender {
 public:
  explicit SscdContender(int threads) : threads_(threads) {}

  void load(const Matrix& a) override { a_ = &a; }

  void set_up(double /*seconds_allowed*/) override {
    solver_ = std::make_unique<Solver>(*a_, Options{.tolerance = tolerance, .threads = threads_});
  }

  void solve(std::span<const double> b, std::span<double> x, Run& run) override {
    const Report report = solver_->solve(b, x);
    run.setup_seconds = report.setup_seconds;
    run.iterations = report.iterations;
    run.method = name(report.method);
  }

 private:
  int threads_;
  const Matrix* a_ = nullptr;
  std::unique_ptr<Solver> solver_;
};

}  // namespace

std::unique_ptr<Contender> make_sscd(const Job& job) { return std::make_unique<SscdContender>(job.threads); }

}  // namespace sscd::bench
