#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/prepare.hpp"
#include "spectral/spectrum.hpp"
#include "support/halt.hpp"
#include "support/parallel.hpp"

namespace sscd {
namespace {

using detail::Index;

void check_eigen_options(const Matrix& a, const EigenOptions& options) {
  if (options.count == 0 || options.count > a.size()) {
    throw Error(
        fmt::format("the number of eigenpairs must be from 1 to {}, not {}", a.size(), options.count));
  }
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw Error(fmt::format("the eigenpairs' tolerance must lie between 0 and 1, not {}", options.tolerance));
  }
  if (options.threads < 0) throw Error("the number of threads must not be negative");
}

// The eigenpairs of a matrix without empty rows, in the caller's units.
Eigenpairs pairs_of_system(const std::shared_ptr<const detail::System>& system, const EigenOptions& options) {
  const auto poll = [&] {
    if (options.callback && !options.callback()) throw detail::Halt(Status::interrupted, "interrupted");
  };
  detail::Spectrum found =
      find_spectrum(system, {options.count, options.scale, options.largest, options.eigensolver,
                             options.tolerance, options.seed, poll, options.stop_at_gap});
  const auto to_callers_units = [&](double& value) {
    if (!options.scale) value = std::ldexp(value, -system->exponent);
    if (system->negated) value = -value;
  };
  std::ranges::for_each(found.values, to_callers_units);
  if (found.above_gap) to_callers_units(*found.above_gap);
  const double unit = std::exp2(system->exponent / 2.0);
  for (std::size_t j = 0; options.scale && j < found.vectors.columns; ++j) {
    for (std::size_t i = 0; i < found.vectors.rows; ++i) found.vectors(i, j) *= system->scale[i] * unit;
  }
  return {found.verified ? Status::converged : Status::stalled,
          std::move(found.values),
          std::move(found.vectors),
          found.residual,
          found.eigensolver,
          found.above_gap};
}

// The rows and columns of A that are listed, in increasing order, in `kept`.
Matrix submatrix(const Matrix& a, const std::vector<Index>& kept) {
  std::vector<Index> place(a.size(), -1);
  for (std::size_t i = 0; i < kept.size(); ++i) place[kept[i]] = static_cast<Index>(i);
  const auto size = static_cast<Index>(kept.size());
  detail::Csr part{size, size, detail::Buffer<detail::Offset>(1, 0)};
  for (const Index i : kept) {
    for (auto e = a.row_offsets()[i]; e < a.row_offsets()[i + 1]; ++e) {
      if (place[a.columns()[e]] < 0) continue;
      part.columns.push_back(place[a.columns()[e]]);
      part.values.push_back(a.values()[e]);
    }
    part.offsets.push_back(std::ssize(part.values));
  }
  return detail::MatrixAccess::wrap(std::move(part), a.is_symmetric(),
                                    detail::MatrixAccess::single_precision(a));
}

// Each empty row i gives the pair (0, e_i); the other pairs are those of the matrix without these rows.
Eigenpairs pairs_with_empty_rows(const Matrix& a, const std::vector<Index>& empty, EigenOptions options) {
  std::vector<bool> is_empty(a.size());
  for (const Index i : empty) is_empty[i] = true;
  std::vector<Index> kept;
  for (std::size_t i = 0; i < a.size(); ++i) {
    if (!is_empty[i]) kept.push_back(static_cast<Index>(i));
  }
  const std::size_t count = options.count;
  options.count = options.largest ? std::min(count, kept.size()) : count - std::min(count, empty.size());
  Eigenpairs pairs =
      options.count > 0 ? pairs_of_system(detail::prepare(submatrix(a, kept)), options) : Eigenpairs{};

  const std::size_t zeros = count - options.count;
  Dense vectors(a.size(), zeros + pairs.values.size());
  for (std::size_t j = 0; j < zeros; ++j) vectors(empty[j], j) = 1;
  for (std::size_t j = zeros; j < vectors.columns; ++j) {
    for (std::size_t i = 0; i < kept.size(); ++i) vectors(kept[i], j) = pairs.vectors(i, j - zeros);
  }
  pairs.values.insert(pairs.values.begin(), zeros, 0.0);
  pairs.vectors = std::move(vectors);
  return pairs;
}

}  // namespace

std::string_view name(Eigensolver eigensolver) {
  constexpr std::array<std::string_view, 4> names{"auto", "shift-invert", "lanczos", "lobpcg"};
  return names.at(static_cast<std::size_t>(eigensolver));
}

std::span<const Eigensolver> eigensolvers() {
  static constexpr std::array all{Eigensolver::automatic, Eigensolver::shift_invert, Eigensolver::lanczos,
                                  Eigensolver::lobpcg};
  return all;
}

Eigenpairs eigenpairs(const Matrix& a, const EigenOptions& options) {
  check_eigen_options(a, options);
  const detail::ThreadScope threads(options.threads);
  try {
    Matrix matrix = a;
    return detail::with_last_resort(
        [&] {
          const auto system = detail::prepare(matrix);
          return system->empty_rows.empty() ? pairs_of_system(system, options)
                                            : pairs_with_empty_rows(matrix, system->empty_rows, options);
        },
        [&] {
          matrix = a.as_single_precision();
          return detail::may_be_single_precision(a);
        });
  } catch (const detail::Halt& halt) {
    if (halt.status() == Status::not_positive_definite) throw NotSpdError(halt.what());
    return {.status = halt.status(), .eigensolver = options.eigensolver};
  }
}

}  // namespace sscd
