// QDLDL, the simplicial LDLᵀ factorisation of OSQP (Stellato et al. 2020), after AMD as there.

#include <amd.h>
#include <qdldl.h>
#include <sscd/error.hpp>

#include <cmath>

#include "direct_solver.hpp"

namespace sscd::bench {
namespace {

struct Columns {
  std::vector<QDLDL_int> offsets;
  std::vector<QDLDL_int> rows;
  std::vector<double> values;
};

class Qdldl : public DirectSolver {
 public:
  void load(const Matrix& a) override {
    n_ = static_cast<int>(a.size());
    offsets_.assign(a.row_offsets().begin(), a.row_offsets().end());
    columns_ = a.columns();
    values_ = a.values();
  }

  void analyse(double /*seconds_allowed*/) override {
    order_.resize(n_);
    if (amd_order(n_, offsets_.data(), columns_.data(), order_.data(), nullptr, nullptr) < 0)
      throw Error("AMD failed");
    permute_upper_triangle();
    counts_.resize(n_);
    tree_.resize(n_);
    whole_work_.resize(3 * order_.size());
    const QDLDL_int entries =
        QDLDL_etree(n_, a_.offsets.data(), a_.rows.data(), whole_work_.data(), counts_.data(), tree_.data());
    if (entries < 0) throw Error("QDLDL refuses the pattern");
    l_ = {std::vector<QDLDL_int>(n_ + 1), std::vector<QDLDL_int>(entries), std::vector<double>(entries)};
    for (std::vector<double>* vector : {&d_, &inverse_d_, &work_}) vector->resize(n_);
    marks_.resize(n_);
  }

  void factor() override {
    if (QDLDL_factor(n_, a_.offsets.data(), a_.rows.data(), a_.values.data(), l_.offsets.data(),
                     l_.rows.data(), l_.values.data(), d_.data(), inverse_d_.data(), counts_.data(),
                     tree_.data(), marks_.data(), whole_work_.data(), work_.data()) < 0)
      throw Error("QDLDL has met a zero pivot");
  }

  void solve(std::span<const double> b, std::span<double> x) override {
    for (std::size_t first = 0; first < b.size(); first += n_) {
      for (int k = 0; k < n_; ++k) work_[k] = b[first + order_[k]];
      QDLDL_solve(n_, l_.offsets.data(), l_.rows.data(), l_.values.data(), inverse_d_.data(), work_.data());
      for (int k = 0; k < n_; ++k) x[first + order_[k]] = work_[k];
    }
  }

  double logdet() override {
    double sum = 0;
    for (const double pivot : d_) sum += std::log(std::abs(pivot));
    return sum;
  }

 private:
  void permute_upper_triangle() {
    std::vector<int> position(n_);
    for (int k = 0; k < n_; ++k) position[order_[k]] = k;
    a_ = {{0}};
    a_.rows.reserve(columns_.size() / 2 + n_);
    a_.values.reserve(columns_.size() / 2 + n_);
    for (int k = 0; k < n_; ++k) {
      for (int e = offsets_[order_[k]]; e < offsets_[order_[k] + 1]; ++e) {
        if (position[columns_[e]] > k) continue;
        a_.rows.push_back(position[columns_[e]]);
        a_.values.push_back(values_[e]);
      }
      a_.offsets.push_back(static_cast<QDLDL_int>(a_.rows.size()));
    }
  }

  int n_ = 0;
  std::vector<int> offsets_;
  std::span<const int> columns_;
  std::span<const double> values_;
  std::vector<int> order_;
  Columns a_;
  Columns l_;
  std::vector<double> d_;
  std::vector<double> inverse_d_;
  std::vector<double> work_;
  std::vector<QDLDL_int> counts_;
  std::vector<QDLDL_int> tree_;
  std::vector<QDLDL_int> whole_work_;
  std::vector<QDLDL_bool> marks_;
};

}  // namespace

std::unique_ptr<DirectSolver> make_direct_solver(const Job& /*job*/) { return std::make_unique<Qdldl>(); }

}  // namespace sscd::bench
