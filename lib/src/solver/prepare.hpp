#pragma once

#include <sscd/matrix.hpp>

#include <memory>
#include <span>

#include "linalg/system.hpp"

namespace sscd::detail {

/// Normalises the matrix's sign and magnitude, takes its symmetric part, and finds its null-space components.
/// Throws Halt if its diagonal shows that it is indefinite. System::grounded_rows of an earlier matrix in the
/// same pattern can save time.
std::shared_ptr<const System> prepare(const Matrix& a, std::span<const Index> grounded_rows = {});

}  // namespace sscd::detail
