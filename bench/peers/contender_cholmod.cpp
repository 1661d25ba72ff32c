#include <cblas.h>
#include <cholmod.h>
#include <sscd/error.hpp>

#include <algorithm>
#include <chrono>
#include <limits>

#include "job.hpp"

namespace sscd::bench {
namespace {

// The flops per second of a dense product, which no sparse factorisation reaches.
double dense_speed() {
  constexpr int size = 512;
  const std::vector<double> a(std::size_t{size} * size, 1.0);
  std::vector<double> c(a.size());
  double best = 0;
  for (int repeat = 0; repeat < 4; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    cblas_dgemm(CblasColMajor, CblasNoTrans, CblasTrans, size, size, size, 1, a.data(), size, a.data(), size,
                0, c.data(), size);
    const std::chrono::duration<double> elapsed = std::chrono::steady_clock::now() - start;
    best = std::max(best, 2.0 * size * size * size / elapsed.count());
  }
  return best;
}

class CholmodContender : public Contender {
 public:
  explicit CholmodContender(bool amd_only) {
    cholmod_start(&common_);
    common_.print = 0;
    if (amd_only) {
      common_.nmethods = 1;
      common_.method[0].ordering = CHOLMOD_AMD;
    }
  }
  CholmodContender(const CholmodContender&) = delete;
  CholmodContender& operator=(const CholmodContender&) = delete;
  ~CholmodContender() override {
    cholmod_free_factor(&factor_, &common_);
    cholmod_free_sparse(&a_, &common_);
    cholmod_finish(&common_);
  }

  // The lower triangle's rows are the upper triangle's columns, the form that CHOLMOD likes best.
  void load(const Matrix& a) override {
    a_ = cholmod_allocate_sparse(a.size(), a.size(), a.nonzeros() / 2 + a.size(), 1, 1, 1, CHOLMOD_REAL,
                                 &common_);
    check();
    auto* starts = static_cast<int*>(a_->p);
    int count = 0;
    for (int i = 0; i < static_cast<int>(a.size()); ++i) {
      for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1] && a.columns()[e] <= i; ++e, ++count) {
        static_cast<int*>(a_->i)[count] = a.columns()[e];
        static_cast<double*>(a_->x)[count] = a.values()[e];
      }
      starts[i + 1] = count;
    }
    if (a.size() >= 50'000) speed_ = dense_speed();
  }

  void set_up(double seconds_allowed) override {
    factor_ = cholmod_analyze(a_, &common_);
    check();
    if (common_.fl > 1.25 * speed_ * seconds_allowed) throw Hopeless{};
    update(seconds_allowed);
  }

  void update(double /*seconds_allowed*/) override {
    cholmod_factorize(a_, factor_, &common_);
    check();
  }

  // All columns in one block solve, refined while the residual asks for it.
  void solve(std::span<const double> b, std::span<double> x, Run& run) override {
    std::vector<double> residual(b.begin(), b.end());
    cholmod_dense r = view(residual);
    cholmod_dense solution = view(x);
    std::array<double, 2> minus_one{-1, 0};
    std::array<double, 2> one{1, 0};
    do {
      cholmod_dense* step = cholmod_solve(CHOLMOD_A, factor_, &r, &common_);
      check();
      std::transform(x.begin(), x.end(), static_cast<const double*>(step->x), x.begin(), std::plus{});
      cholmod_free_dense(&step, &common_);
      std::ranges::copy(b, residual.begin());
      cholmod_sdmult(a_, 0, minus_one.data(), one.data(), &solution, &r, &common_);
    } while (++run.iterations <= most_restarts && !is_small(residual, b));
  }

 private:
  void check() const {
    if (common_.status != CHOLMOD_OK) throw Error("CHOLMOD's status is " + std::to_string(common_.status));
  }

  [[nodiscard]] cholmod_dense view(std::span<double> columns) const {
    const std::size_t n = a_->nrow;
    return {n, columns.size() / n, columns.size(), n, columns.data(), nullptr, CHOLMOD_REAL, CHOLMOD_DOUBLE};
  }

  [[nodiscard]] bool is_small(std::span<const double> r, std::span<const double> b) const {
    const auto n = static_cast<int>(a_->nrow);
    for (std::size_t first = 0; first < b.size(); first += n) {
      const double squares = cblas_ddot(n, &r[first], 1, &r[first], 1);
      if (squares > tolerance * tolerance * cblas_ddot(n, &b[first], 1, &b[first], 1)) return false;
    }
    return true;
  }

  cholmod_common common_{};
  cholmod_sparse* a_ = nullptr;
  cholmod_factor* factor_ = nullptr;
  double speed_ = std::numeric_limits<double>::infinity();
};

}  // namespace

std::unique_ptr<Contender> make_cholmod(const Job& job) {
  return std::make_unique<CholmodContender>(job.solver == "cholmod-amd");
}

}  // namespace sscd::bench
