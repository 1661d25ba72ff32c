#include "cholesky/cholesky.hpp"

#include <omp.h>

#include <algorithm>
#include <limits>

#include "cholesky/ordering.hpp"
#include "linalg/blas.hpp"
#include "support/parallel.hpp"
#include "support/team.hpp"

namespace sscd::detail {
namespace {

constexpr double most_entries = std::numeric_limits<int>::max();  // CHOLMOD's indices are 32-bit

// CHOLMOD asks for four threads in loops that are far too short for them, whatever the caller's setting. So
// it gets no parallel region at all, unless the BLAS needs them, and then a thread limit. The BLAS waits for
// each of its threads, so it gets only those whose cores are free at the start.
template <class Work>
void with_blas_threads(double flops, const Work& work) {
  constexpr double flops_worth_threads = 2e9;  // heuristic: below this, threads cost more than they save
  int threads = flops >= flops_worth_threads && omp_get_level() == 0 ? free_thread_count() : 1;
  if (threads > 1 && !has_room_for_blas(threads)) threads = 1;
  const BlasThreads blas(threads);
  if (threads > 1 && !blas_has_own_threads()) {
    const TeamUnderflow underflow(threads);
#pragma omp teams num_teams(1) thread_limit(threads)
    work();
    return;
  }
  const int levels = omp_get_max_active_levels();
  omp_set_max_active_levels(0);
  work();
  omp_set_max_active_levels(levels);
}

}  // namespace

bool FactorCost::fits_in(double memory) const {
  constexpr double bytes_per_entry = 16;  // 8 for the value, and about as many for padding and indices
  constexpr double padding = 1.5;         // heuristic: the zeros that supernodes store need indices too
  constexpr double memory_share = 0.6;    // heuristic: leaves room for A, its permuted copy and the vectors
  return padding * entries < most_entries && bytes_per_entry * entries < memory_share * memory;
}

FactorCost envelope_cost(const Csr& a) {
  return sum_ranges(a.rows, a.entries(), [&](std::size_t begin, std::size_t end) {
    FactorCost part;
    for (std::size_t i = begin; i < end; ++i) {
      const double width =
          a.offsets[i] < a.offsets[i + 1] ? static_cast<double>(i + 1) - a.columns[a.offsets[i]] : 1;
      part += {width * width, width};
    }
    return part;
  });
}

struct Cholesky::State {
  State() = default;
  State(const State&) = delete;
  State& operator=(const State&) = delete;
  ~State() {
    free_factor();
    for (cholmod_dense*& block : workspace) cholmod_free_dense(&block, common.get());
  }

  void free_factor() {
    if (factor != nullptr && factor->x == values.data()) factor->x = nullptr;
    cholmod_free_factor(&factor, common.get());
  }

  // The symbolic factorisation: supernodal if the columns are long, and otherwise simplicial.
  void allocate_factor(const Csr& a) {
    factor = cholmod_allocate_factor(a.rows, common.get());
    common.throw_on_failure();
    std::ranges::copy(ordering.order, static_cast<int*>(factor->Perm));
    std::ranges::copy(ordering.column_counts, static_cast<int*>(factor->ColCount));
    factor->ordering = CHOLMOD_GIVEN;
    factor->is_ll = 1;  // LDLᵀ would accept an indefinite matrix
    if (!ordering.cost.has_long_columns()) {
      cholmod_change_factor(CHOLMOD_REAL, 1, 0, 0, 1, factor, common.get());
      common.throw_on_failure();
      prefer_huge_pages(factor->x, factor->nzmax * sizeof(double));
      prefer_huge_pages(factor->i, factor->nzmax * sizeof(int));
      return;
    }

    // Relaxed supernodes. Two are merged if they have at most merged_columns[0] columns together, or at most
    // merged_columns[k + 1] and a share of zeros below merged_zeros[k]; the last share holds at any size.
    // Heuristic: each supernode costs several calls into BLAS and OpenMP, so these merge more eagerly than
    // CHOLMOD's defaults. Larger values were no faster, and took more memory.
    constexpr std::array merged_columns{16, 32, 64};
    constexpr std::array merged_zeros{0.6, 0.25, 0.08};
    std::ranges::copy(merged_columns, common->nrelax);
    std::ranges::copy(merged_zeros, common->zrelax);
    PermutedTriangle upper(a, ordering.order, Side::upper);
    cholmod_sparse view = upper.view();
    cholmod_super_symbolic(&view, nullptr, ordering.parent.data(), factor, common.get());
    common.throw_on_failure();
    values.resize(factor->xsize);
    factor->x = values.data();
    factor->xtype = CHOLMOD_REAL;
  }

  // `system` is CHOLMOD's code for what to solve with or permute by, such as CHOLMOD_A or CHOLMOD_P.
  void solve(int system, std::span<double> x) {
    cholmod_dense b{};
    b.nrow = b.d = factor->n;
    b.ncol = x.size() / factor->n;
    b.nzmax = x.size();
    b.x = x.data();
    b.xtype = CHOLMOD_REAL;
    b.dtype = CHOLMOD_DOUBLE;
    // Two triangular solves take 4 flops for each entry and column. A single column is solved serially.
    with_blas_threads(b.ncol > 1 ? 4 * ordering.cost.entries * static_cast<double>(b.ncol) : 0, [&] {
      cholmod_solve2(system, factor, &b, nullptr, workspace.data(), nullptr, &workspace[1], &workspace[2],
                     common.get());
    });
    common.throw_on_failure();
    std::copy_n(static_cast<const double*>(workspace[0]->x), x.size(), x.begin());
  }

  // Calls visit(j, L_jj) for each column of the factor.
  template <class Visit>
  void for_each_pivot(const Visit& visit) const {
    const auto integers = [](const void* array) { return static_cast<const int*>(array); };
    const auto* l = static_cast<const double*>(factor->x);
    if (factor->is_super == 0) {
      for (std::size_t j = 0; j < factor->n; ++j) visit(j, l[integers(factor->p)[j]]);
      return;
    }
    for (std::size_t s = 0; s < factor->nsuper; ++s) {
      const std::size_t first = integers(factor->super)[s];
      const std::size_t last = integers(factor->super)[s + 1];
      const std::size_t height = integers(factor->pi)[s + 1] - integers(factor->pi)[s];
      for (std::size_t j = first; j < last; ++j)
        visit(j, l[integers(factor->px)[s] + (j - first) * (height + 1)]);
    }
  }

  CholmodCommon common;
  Ordering ordering;
  cholmod_factor* factor = nullptr;
  Buffer<double> values;  // of a supernodal factor
  std::array<cholmod_dense*, 3> workspace{};
  double smallest_pivot = 0;
  bool dissected = false;  // whether nested dissection has been tried
};

Cholesky::Cholesky(const Csr& a) : state_(std::make_unique<State>()) {
  // An ordering needs more room than A, which must fit 32-bit indices. If not, the cost is unbounded.
  if (static_cast<double>(a.entries()) > most_entries / 2) return;
  // A narrow envelope keeps its order. Heuristic: it takes fewer flops than these, so that approximate
  // minimum degree could not save its own cost.
  constexpr double narrow_flops_per_row = 100.0;
  constexpr double narrow_flops_per_entry = 10.0;
  const FactorCost envelope = envelope_cost(a);
  const bool narrow = envelope.flops < narrow_flops_per_row * a.rows +
                                           narrow_flops_per_entry * static_cast<double>(a.entries()) &&
                      !envelope.has_long_columns();
  state_->ordering = narrow ? envelope_ordering(a, envelope)
                            : find_ordering(a, OrderingMethod::approximate_minimum_degree, state_->common);
}

Cholesky::Cholesky(Cholesky&& other) noexcept = default;
Cholesky& Cholesky::operator=(Cholesky&& other) noexcept = default;
Cholesky::~Cholesky() = default;

FactorCost Cholesky::cost() const { return state_->ordering.cost; }

void Cholesky::improve_ordering(const Csr& a) {
  // Heuristic: nested dissection takes as long as this many flops, and saves about half of the factor's.
  constexpr double flops_per_entry = 4e3;
  constexpr double flops_per_row = 5e4;
  const double price = flops_per_entry * static_cast<double>(a.entries()) + flops_per_row * a.rows;
  State& s = *state_;
  if (s.dissected || s.ordering.order.empty() || s.ordering.cost.flops < 2 * price) return;
  s.dissected = true;
  Ordering dissection = find_ordering(a, OrderingMethod::nested_dissection, s.common);
  if (dissection.cost.flops >= s.ordering.cost.flops) return;
  s.ordering = std::move(dissection);
  s.free_factor();
}

bool Cholesky::factorise(const Csr& a, double shift) {
  State& s = *state_;
  if (s.ordering.order.empty()) throw std::bad_alloc();
  // A supernodal factor is reused. A simplicial one is allocated anew, which costs little.
  if (s.factor == nullptr || s.factor->is_super == 0 || s.factor->xtype == CHOLMOD_PATTERN) {
    s.free_factor();
    s.allocate_factor(a);
  }
  const bool supernodal = s.factor->is_super != 0;
  if (supernodal) reserve_blas_buffer();
  PermutedTriangle triangle(a, s.ordering.order, supernodal ? Side::lower : Side::upper, &shift);
  cholmod_sparse view = triangle.view();
  std::array<double, 2> no_shift{};
  with_blas_threads(s.ordering.cost.flops, [&] {
    if (supernodal) {
      cholmod_super_numeric(&view, nullptr, no_shift.data(), s.factor, s.common.get());
    } else {
      cholmod_rowfac(&view, nullptr, no_shift.data(), 0, s.factor->n, s.factor, s.common.get());
    }
  });
  s.common.throw_on_failure();
  if (s.common->status == CHOLMOD_NOT_POSDEF || s.factor->minor < s.factor->n) return false;

  s.smallest_pivot = 1;
  s.for_each_pivot([&](std::size_t j, double pivot) {
    s.smallest_pivot =
        std::min(s.smallest_pivot, pivot * pivot / triangle.values[triangle.offsets[j + 1] - 1]);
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
