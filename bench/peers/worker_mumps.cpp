// Times sequential MUMPS (Amestoy, Duff, L'Excellent and Koster 2001) on one matrix. Its threads are the
// BLAS's.

#include <dmumps_c.h>
#include <fmt/format.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <numeric>

#include "job.hpp"

namespace sscd::bench {
namespace {

class MumpsContender : public Contender {
 public:
  MumpsContender() {
    constexpr int whole_communicator = -987654;  // MUMPS's own code for it
    mumps_.comm_fortran = whole_communicator;
    mumps_.par = 1;
    mumps_.sym = 1;  // positive definite
    call(Step::start);
    std::fill_n(mumps_.icntl, 4, 0);  // no printing
  }
  MumpsContender(const MumpsContender&) = delete;
  MumpsContender& operator=(const MumpsContender&) = delete;
  ~MumpsContender() override {
    mumps_.job = static_cast<int>(Step::finish);
    dmumps_c(&mumps_);
  }

  // The lower triangle as triplets, counted from 1.
  void load(const Matrix& a) override {
    for (int i = 0; i < static_cast<int>(a.size()); ++i) {
      for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1] && a.columns()[e] <= i; ++e) {
        rows_.push_back(i + 1);
        columns_.push_back(a.columns()[e] + 1);
        values_.push_back(a.values()[e]);
      }
    }
    mumps_.n = static_cast<int>(a.size());
    mumps_.nnz = std::ssize(values_);
    mumps_.irn = rows_.data();
    mumps_.jcn = columns_.data();
    mumps_.a = values_.data();
  }

  void set_up(double /*seconds_allowed*/) override {
    call(Step::analyse);
    call(Step::factor);
  }

  void update(double /*seconds_allowed*/) override { call(Step::factor); }

  // All columns in one block solve, refined while the residual asks for it.
  void solve(std::span<const double> b, std::span<double> x, Run& run) override {
    std::vector<double> r(b.begin(), b.end());
    mumps_.rhs = r.data();
    mumps_.lrhs = mumps_.n;
    mumps_.nrhs = static_cast<int>(b.size()) / mumps_.n;
    do {
      call(Step::solve);
      std::ranges::transform(x, r, x.begin(), std::plus{});
    } while (++run.iterations <= most_restarts && !has_small_residual(b, x, r));
  }

 private:
  enum class Step { finish = -2, start = -1, analyse = 1, factor = 2, solve = 3 };

  void call(Step step) {
    mumps_.job = static_cast<int>(step);
    dmumps_c(&mumps_);
    if (mumps_.infog[0] < 0) throw Error(fmt::format("MUMPS's status is {}", mumps_.infog[0]));
  }

  // Also sets r = b − Ax.
  bool has_small_residual(std::span<const double> b, std::span<const double> x, std::span<double> r) const {
    std::ranges::copy(b, r.begin());
    bool small = true;
    for (std::size_t first = 0; first < b.size(); first += mumps_.n) {
      for (std::size_t e = 0; e < values_.size(); ++e) {
        const std::size_t i = first + rows_[e] - 1;
        const std::size_t j = first + columns_[e] - 1;
        r[i] -= values_[e] * x[j];
        if (i != j) r[j] -= values_[e] * x[i];
      }
      const auto squares = [&](const double* v) { return std::transform_reduce(v, v + mumps_.n, v, 0.0); };
      small = small && squares(&r[first]) <= tolerance * tolerance * squares(&b[first]);
    }
    return small;
  }

  DMUMPS_STRUC_C mumps_{};
  std::vector<int> rows_;
  std::vector<int> columns_;
  std::vector<double> values_;
};

}  // namespace
}  // namespace sscd::bench

int main(int argc, char** argv) {
  try {
    const sscd::bench::Job job({argv + 1, argv + argc});
    sscd::bench::MumpsContender contender;
    sscd::bench::perform(job, contender);
    return 0;
  } catch (const std::exception& error) {
    fmt::print(stderr, "worker_mumps: {}\n", error.what());
    return 1;
  }
}
