#include "factor/cholesky.hpp"

#include <cholmod.h>
#include <omp.h>

#include <sscd/error.hpp>

#include <algorithm>
#include <limits>
#include <mutex>
#include <string>

#include "core/parallel.hpp"

namespace sscd::detail {
namespace {

constexpr double most_entries = std::numeric_limits<int>::max();

// CHOLMOD asks for four threads in loops that are far too short for them, whatever the caller's setting.
// A small factorisation therefore runs with no parallel region at all, and a large one under a thread limit.
template <class Work>
void with_blas_threads(double flops, const Work& work) {
  constexpr double flops_worth_threads = 2e9;
  const int threads = thread_count();
  if (flops >= flops_worth_threads && threads > 1 && omp_get_level() == 0) {
#pragma omp teams num_teams(1) thread_limit(threads)
    work();
    return;
  }
  const ThreadScope serial(1);
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0);
  work();
  omp_set_max_active_levels(levels);
}

}  // namespace

bool FactorCost::fits_in_memory() const {
  constexpr double bytes_per_entry = 12;  // the value, with the padding and indices of supernodes
  return 1.3 * entries < most_entries &&
         bytes_per_entry * entries < 0.6 * static_cast<double>(memory_limit());
}

struct Cholesky::State {
  State() {
    cholmod_start(&common);
    common.print = 0;
    common.final_ll = 1;  // LDLᵀ would accept an indefinite matrix
    common.quick_return_if_not_posdef = 1;
    common.nmethods = 1;
  }
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    cholmod_free_factor(&factor, &common);
    for (cholmod_dense*& block : workspace) cholmod_free_dense(&block, &common);
    cholmod_finish(&common);
  }

  void throw_on_failure() const {
    if (common.status == CHOLMOD_OUT_OF_MEMORY || common.status == CHOLMOD_TOO_LARGE) throw std::bad_alloc();
    if (common.status < 0) throw Error("CHOLMOD failed with status " + std::to_string(common.status));
  }

  // Copies the pattern up to the diagonal: by symmetry, the upper triangle in compressed columns.
  void copy_pattern(const Csr& a) {
    offsets.resize(a.rows + std::size_t{1});
    rows.resize(a.entries() / 2 + a.rows);
    int count = 0;
    for (Index i = 0; i < a.rows; ++i) {
      offsets[i] = count;
      for (Offset e = a.offsets[i]; e < a.offsets[i + 1] && a.columns[e] <= i; ++e)
        rows[count++] = a.columns[e];
    }
    offsets[a.rows] = count;
  }

  cholmod_sparse triangle(double* values) {
    cholmod_sparse view{};
    view.nrow = view.ncol = offsets.size() - 1;
    view.nzmax = rows.size();
    view.p = offsets.data();
    view.i = rows.data();
    view.x = values;
    view.stype = view.sorted = view.packed = 1;
    view.itype = CHOLMOD_INT;
    view.xtype = values != nullptr ? CHOLMOD_REAL : CHOLMOD_PATTERN;
    view.dtype = CHOLMOD_DOUBLE;
    return view;
  }

  // Keeps the analysis under this ordering if it is the cheapest so far.
  void analyse(int ordering) {
    common.method[0].ordering = ordering;
    cholmod_sparse pattern = triangle(nullptr);
    cholmod_factor* candidate = cholmod_analyze(&pattern, &common);
    if (common.status == CHOLMOD_TOO_LARGE || common.status == CHOLMOD_NOT_INSTALLED) return;
    throw_on_failure();
    if (common.fl < cost.flops) {
      cost = {common.fl, common.lnz};
      std::swap(factor, candidate);
    }
    cholmod_free_factor(&candidate, &common);
  }

  void solve(int system, std::span<double> x) {
    cholmod_dense b{};
    b.nrow = b.d = factor->n;
    b.ncol = x.size() / factor->n;
    b.nzmax = x.size();
    b.x = x.data();
    b.xtype = CHOLMOD_REAL;
    b.dtype = CHOLMOD_DOUBLE;
    with_blas_threads(b.ncol > 1 ? 4 * cost.entries * static_cast<double>(b.ncol) : 0, [&] {
      cholmod_solve2(system, factor, &b, nullptr, workspace.data(), nullptr, &workspace[1], &workspace[2],
                     &common);
    });
    throw_on_failure();
    std::copy_n(static_cast<const double*>(workspace[0]->x), x.size(), x.begin());
  }

  // Calls visit(j, L_jj) for each column of the factor.
  template <class Visit>
  void for_each_pivot(const Visit& visit) const {
    const auto integers = [](const void* array) { return static_cast<const int*>(array); };
    const auto* values = static_cast<const double*>(factor->x);
    if (factor->is_super == 0) {
      for (std::size_t j = 0; j < factor->n; ++j) visit(j, values[integers(factor->p)[j]]);
      return;
    }
    for (std::size_t s = 0; s < factor->nsuper; ++s) {
      const std::size_t first = integers(factor->super)[s];
      const std::size_t last = integers(factor->super)[s + 1];
      const std::size_t height = integers(factor->pi)[s + 1] - integers(factor->pi)[s];
      for (std::size_t j = first; j < last; ++j)
        visit(j, values[integers(factor->px)[s] + (j - first) * (height + 1)]);
    }
  }

  cholmod_common common{};
  cholmod_factor* factor = nullptr;
  std::array<cholmod_dense*, 3> workspace{};
  Buffer<int> offsets;
  Buffer<int> rows;
  FactorCost cost = FactorCost::unbounded();
  double smallest_pivot = 0;
  bool dissected = false;
};

Cholesky::Cholesky(const Csr& a) : state_(std::make_unique<State>()) {
  if (static_cast<double>(a.entries()) > most_entries / 2) return;
  state_->copy_pattern(a);
  state_->analyse(CHOLMOD_AMD);
}

Cholesky::Cholesky(Cholesky&& other) noexcept = default;
Cholesky& Cholesky::operator=(Cholesky&& other) noexcept = default;
Cholesky::~Cholesky() = default;

FactorCost Cholesky::cost() const { return state_->cost; }

void Cholesky::improve_ordering(const Csr& a) {
  // Dissection takes as long as this many flops for each entry and row, and saves about half of the flops.
  const double price = 8e3 * static_cast<double>(a.entries()) + 1e5 * a.rows;
  if (state_->dissected || state_->offsets.empty() || state_->cost.flops < 2 * price) return;
  state_->dissected = true;
  static std::mutex metis;  // it draws from the C library's one random generator
  const std::lock_guard lock(metis);
  state_->analyse(CHOLMOD_METIS);
}

bool Cholesky::factorise(const Csr& a, double shift) {
  State& s = *state_;
  if (s.factor == nullptr) throw std::bad_alloc();
  Buffer<double> values(s.rows.size());
  for_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      std::copy_n(a.values.begin() + a.offsets[i], s.offsets[i + 1] - s.offsets[i],
                  values.begin() + s.offsets[i]);
      if (s.offsets[i + 1] > s.offsets[i]) values[s.offsets[i + 1] - 1] *= 1 + shift;
    }
  });
  if (s.factor->is_super != 0 && s.factor->x == nullptr) {
    cholmod_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, s.factor, &s.common);
    s.throw_on_failure();
    prefer_huge_pages(s.factor->x, s.factor->xsize * sizeof(double));
  }
  cholmod_sparse matrix = s.triangle(values.data());
  with_blas_threads(s.cost.flops, [&] { cholmod_factorize(&matrix, s.factor, &s.common); });
  s.throw_on_failure();
  if (s.common.status == CHOLMOD_NOT_POSDEF || s.factor->minor < s.factor->n) return false;

  s.smallest_pivot = 1;
  const auto* order = static_cast<const int*>(s.factor->Perm);
  s.for_each_pivot([&](std::size_t j, double pivot) {
    s.smallest_pivot = std::min(s.smallest_pivot, pivot * pivot / values[s.offsets[order[j] + 1] - 1]);
  });
  return true;
}

double Cholesky::smallest_pivot() const { return state_->smallest_pivot; }

void Cholesky::solve(std::span<double> x) { state_->solve(CHOLMOD_A, x); }

void Cholesky::apply_conjugate(std::span<double> x) {
  state_->solve(CHOLMOD_Lt, x);
  state_->solve(CHOLMOD_Pt, x);
}

void Cholesky::apply_conjugate_transposed(std::span<double> x) {
  state_->solve(CHOLMOD_P, x);
  state_->solve(CHOLMOD_L, x);
}

}  // namespace sscd::detail
