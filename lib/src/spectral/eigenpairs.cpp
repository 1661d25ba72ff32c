#include <fmt/format.h>
#include <sscd/error.hpp>
#include <sscd/spectrum.hpp>

#include <algorithm>
#include <array>
#include <cmath>

#include "linalg/magnitude.hpp"
#include "linalg/prepare.hpp"
#include "spectral/spectrum.hpp"
#include "support/halt.hpp"
#include "support/parallel.hpp"

namespace sscd {
namespace {

void check_eigen_options(const Matrix& a, const EigenOptions& options) {
  if (options.count == 0 || options.count > a.size()) {
    throw Error(
        fmt::format("the number of eigenpairs must be from 1 to {}, not {}", a.size(), options.count));
  }
  if (!(options.tolerance > 0 && options.tolerance < 1)) {
    throw Error(fmt::format("the eigenpairs' tolerance must lie between 0 and 1, not {}", options.tolerance));
  }
  if (options.threads < 0) throw Error("the number of threads must not be negative");
  if (options.mass && options.mass->size() != a.size()) {
    throw Error(fmt::format("the mass matrix has {} rows, but the stiffness matrix has {}",
                            options.mass->size(), a.size()));
  }
  if (options.mass && options.scale)
    throw Error("the option scale takes the diagonal as the mass matrix, so it cannot be used with another");
}

std::shared_ptr<const detail::System> prepare_mass(const Matrix& mass) {
  std::shared_ptr<const detail::System> system;
  try {
    system = detail::prepare(mass);
  } catch (const detail::Halt& halt) {
    std::string_view evidence = halt.what();
    evidence = evidence.substr(0, evidence.find(detail::quasi_definite_advice));
    throw NotSpdError(fmt::format("the mass matrix is indefinite{}", evidence.substr(evidence.find(':'))));
  }
  if (system->negated)
    throw NotSpdError("the mass matrix is not positive definite: its diagonal is negative");
  return system;
}

Eigenpairs find_eigenpairs(const Matrix& a, const std::shared_ptr<const detail::System>& mass,
                           const EigenOptions& options) {
  const auto system = detail::prepare(a);
  const auto poll = [&] {
    if (options.callback && !options.callback()) throw detail::Halt(Status::interrupted, "interrupted");
  };
  const auto progress = [&](std::size_t count) {
    if (options.progress) options.progress(std::min(count, options.count));
  };
  detail::Spectrum found =
      detail::EigensolverChooser({system, mass, options.scale, true},
                                 {options.largest, options.eigensolver, options.tolerance, options.seed, poll,
                                  progress, options.stop_at_gap, true})
          .find(options.count);

  // Each system is its matrix times a power of two, whose exponent is even.
  const int mass_exponent = mass ? mass->exponent : options.scale ? system->exponent : 0;
  const auto to_callers_units = [&](double& value) {
    value = std::ldexp(system->negated ? -value : value, mass_exponent - system->exponent);
    if (!std::isfinite(value)) throw Error("the eigenvalues are too large for double precision");
  };
  std::ranges::for_each(found.values, to_callers_units);
  if (found.above_gap) to_callers_units(*found.above_gap);
  if (mass_exponent != 0)
    detail::scale_exactly(found.vectors.values, mass_exponent / 2, false, found.vectors.values);
  return {found.failure.empty() ? Status::converged : Status::stalled,
          std::move(found.values),
          std::move(found.vectors),
          std::ranges::max(found.residuals),
          found.eigensolver,
          found.above_gap,
          found.residuals,
          found.failure};
}

}  // namespace

std::string_view name(Eigensolver eigensolver) {
  constexpr std::array<std::string_view, 5> names{"auto", "shift-invert", "lanczos", "lobpcg",
                                                  "block-shift-invert"};
  return names.at(static_cast<std::size_t>(eigensolver));
}

std::span<const Eigensolver> eigensolvers() {
  static constexpr std::array all{Eigensolver::automatic, Eigensolver::shift_invert, Eigensolver::lanczos,
                                  Eigensolver::lobpcg, Eigensolver::block_shift_invert};
  return all;
}

Eigenpairs eigenpairs(const Matrix& a, const EigenOptions& options) {
  check_eigen_options(a, options);
  const detail::ThreadScope threads(options.threads);
  const auto mass = options.mass ? prepare_mass(*options.mass) : nullptr;
  try {
    Matrix matrix = a;
    return detail::with_last_resort([&] { return find_eigenpairs(matrix, mass, options); },
                                    [&] {
                                      matrix = a.as_single_precision();
                                      return detail::may_be_single_precision(a);
                                    });
  } catch (const detail::Halt& halt) {
    if (halt.status() == Status::not_positive_definite) throw NotSpdError(halt.what());
    return {.status = halt.status(), .eigensolver = options.eigensolver, .reason = halt.what()};
  }
}

}  // namespace sscd
