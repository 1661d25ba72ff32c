#include "solver/spectrum.hpp"

#include <fmt/core.h>
#include <sscd/error.hpp>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <numeric>
#include <optional>

#include "core/halt.hpp"
#include "directions/spectral_lanczos.hpp"

namespace sscd::detail {
namespace {

// Whether the dense eigensolver runs: where it is the fastest, or where no other has room to work.
bool goes_dense(std::size_t n, const SpectrumRequest& request) {
  const std::size_t room = request.eigensolver == Eigensolver::automatic ? 200 : 32;
  return n <= room + 4 * request.count;
}

void check_request(std::size_t n, const SpectrumRequest& request) {
  if (request.count > n) {
    throw Error(fmt::format("a matrix of size {} does not have {} eigenpairs", n, request.count));
  }
  if (request.largest && request.eigensolver != Eigensolver::automatic &&
      request.eigensolver != Eigensolver::lanczos) {
    throw Error(fmt::format("{} finds the smallest eigenpairs only; use lanczos for the largest",
                            name(request.eigensolver)));
  }
  const bool dense = goes_dense(n, request);
  const double bytes = 8 * static_cast<double>(n) * static_cast<double>(dense ? 4 * n : 7 * request.count);
  constexpr std::size_t largest_dense = 32000;  // LAPACK counts its workspace in 32 bits
  if (bytes > static_cast<double>(memory_limit()) || (dense && n > largest_dense)) {
    throw Error(fmt::format("{} eigenvectors of length {} would take {:.1f} GB to find; ask for fewer",
                            request.count, n, bytes / 1e9));
  }
}

// Whether a factor costs less than the iterations that it would save.
bool factor_is_cheap(const FactorCost& cost, const EigenProblem& problem) {
  const auto count = static_cast<double>(problem.count);
  const double pass = static_cast<double>(problem.a.entries()) + count * problem.a.rows;
  return cost.fits_in_memory() && cost.flops <= 1e9 + 2000 * (count + 8) * pass;
}

struct Found {
  RitzPairs pairs;
  Eigensolver by;
};

Found find_pairs(const System& system, const EigenProblem& problem, const SpectrumRequest& request) {
  Eigensolver choice = request.eigensolver;
  if (goes_dense(system.size(), request)) {
    RitzPairs pairs = dense_pairs(problem);
    // The dense eigensolver loses the small eigenvalues of a badly scaled matrix; a factor keeps them.
    if (pairs.solve(problem) || problem.largest || problem.count == system.size()) {
      return {std::move(pairs), Eigensolver::automatic};
    }
    choice = Eigensolver::shift_invert;
  }
  if (!problem.largest && (choice == Eigensolver::automatic || choice == Eigensolver::shift_invert)) {
    Cholesky factor(problem.a);
    problem.poll();
    if (choice == Eigensolver::shift_invert || factor_is_cheap(factor.cost(), problem)) {
      factor.improve_ordering(problem.a);
      if (!factor.cost().fits_in_memory()) {
        throw Error("the Cholesky factor that shift-invert needs would not fit in memory; use lobpcg");
      }
      return {shift_invert_pairs(problem, factor, system.singular()), Eigensolver::shift_invert};
    }
  }
  return {lanczos_pairs(problem), Eigensolver::lanczos};
}

Spectrum in_increasing_order(const Found& found, const EigenProblem& problem) {
  const RitzPairs& pairs = found.pairs;
  std::vector<std::size_t> order(pairs.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](std::size_t j) { return pairs.values[j]; });
  Spectrum spectrum{{}, Dense(pairs.vectors.rows, pairs.size()), found.by, 0, pairs.solve(problem)};
  for (const std::size_t j : order) {
    std::ranges::copy(pairs.vectors.column(j), spectrum.vectors.column(spectrum.values.size()).begin());
    spectrum.values.push_back(pairs.values[j]);
    spectrum.residual = std::max(spectrum.residual, pairs.relative_residual(j, problem.tolerance));
  }
  return spectrum;
}

}  // namespace

Spectrum find_spectrum(const std::shared_ptr<const System>& system, const SpectrumRequest& request) {
  check_request(system->size(), request);
  if (request.count == 0) return {.vectors = Dense(system->size(), 0)};
  const Csr unit = request.scale ? scaled(*system->a, system->scale) : Csr{};
  EigenProblem problem{request.scale ? unit : *system->a,
                       request.count,
                       request.largest,
                       request.tolerance,
                       request.seed,
                       [] {}};
  if (request.poll) problem.poll = request.poll;

  const Found found = find_pairs(*system, problem, request);
  if (found.pairs.size() < request.count) {
    throw Halt(
        Status::stalled,
        fmt::format("the eigensolver ({}) did not converge; try another, or fewer pairs", name(found.by)));
  }
  return in_increasing_order(found, problem);
}

}  // namespace sscd::detail
