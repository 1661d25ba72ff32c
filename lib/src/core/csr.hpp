#pragma once

#include <sscd/matrix.hpp>

#include <cstdint>
#include <memory>
#include <span>
#include <utility>

#include "core/buffer.hpp"

namespace sscd::detail {

using Index = std::int32_t;   ///< a row or column
using Offset = std::int64_t;  ///< a position among the entries

/// A rectangular matrix in compressed sparse rows.
template <class T>
struct Sparse {
  [[nodiscard]] Offset entries() const { return offsets.empty() ? 0 : offsets.back(); }

  Index rows = 0;
  Index cols = 0;
  Buffer<Offset> offsets;
  Buffer<Index> columns;
  Buffer<T> values;
};

using Csr = Sparse<double>;

/// The library's way into a Matrix. A wrapped Csr must be exactly symmetric and finite, with sorted rows.
struct MatrixAccess {
  static Matrix wrap(Csr csr) { return Matrix(std::make_shared<const Csr>(std::move(csr))); }
  static const std::shared_ptr<const Csr>& csr(const Matrix& a) { return a.csr_; }
};

/// y = Ax.
void multiply(const Csr& a, std::span<const double> x, std::span<double> y);

/// SAS for S = diag(scale); exactly symmetric if A is.
Csr scaled(const Csr& a, std::span<const double> scale);

/// The diagonal of a matrix with sorted rows; 0 where no entry is stored.
Buffer<double> diagonal(const Csr& a);

/// Aᵀ, with sorted rows.
template <class T>
Sparse<T> transposed(const Sparse<T>& a);

}  // namespace sscd::detail
