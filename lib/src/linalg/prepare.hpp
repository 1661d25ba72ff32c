#pragma once

#include <sscd/matrix.hpp>

#include <memory>
#include <span>
#include <string_view>

#include "linalg/system.hpp"
#include "support/halt.hpp"

namespace sscd::detail {

/// Ends the message for a matrix whose diagonal is that of a saddle-point problem.
constexpr std::string_view quasi_definite_advice =
    "; a KKT or other quasi-definite matrix is solved by 'sscd factor --quasi-definite', or by a Factor with "
    "the option quasi_definite";

/// Normalises the matrix's sign and magnitude, takes its symmetric part, and finds its null-space components.
/// Throws Halt if its diagonal shows that it is indefinite. System::grounded_rows of an earlier matrix in the
/// same pattern can save time.
std::shared_ptr<const System> prepare(const Matrix& a, std::span<const Index> grounded_rows = {});

/// Whether the values count as exact, but look as if they had been rounded to single precision.
inline bool may_be_single_precision(const Matrix& a) {
  return !MatrixAccess::single_precision(a) && looks_single_precision(*MatrixAccess::csr(a));
}

/// Returns work(). If that proves the matrix indefinite, and assume_single() then agrees to count its values
/// as single precision, the work is done once more.
template <class Work, class AssumeSingle>
auto with_last_resort(const Work& work, const AssumeSingle& assume_single) {
  try {
    return work();
  } catch (const Halt& halt) {
    if (halt.status() != Status::not_positive_definite || !assume_single()) throw;
  }
  return work();
}

}  // namespace sscd::detail
