#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

namespace sscd {

namespace detail {
template <class Value, class Position>
struct Sparse;
struct MatrixAccess;
}  // namespace detail

/// Which entries of a symmetric matrix the caller's arrays hold.
enum class Triangles {
  both,  ///< all of them; they must be symmetric, up to rounding and Dirichlet rows
  one    ///< the diagonal and one of each mirrored pair
};

/// An immutable sparse symmetric matrix, held as CSR with both triangles and sorted rows. Copies share
/// storage.
///
/// The factories copy and check zero-based arrays. Entries may come in any order and repeated ones are
/// summed. They throw NotSpdError for any other asymmetry than those under is_symmetric(), and Error for
/// anything else that is wrong.
class Matrix {
 public:
  static Matrix from_csr(std::span<const std::int32_t> row_offsets, std::span<const std::int32_t> columns,
                         std::span<const double> values, Triangles stored = Triangles::both);
  static Matrix from_csr(std::span<const std::int64_t> row_offsets, std::span<const std::int32_t> columns,
                         std::span<const double> values, Triangles stored = Triangles::both);
  static Matrix from_csr(std::span<const std::int64_t> row_offsets, std::span<const std::int64_t> columns,
                         std::span<const double> values, Triangles stored = Triangles::both);
  static Matrix from_triplets(std::size_t size, std::span<const std::int32_t> rows,
                              std::span<const std::int32_t> columns, std::span<const double> values,
                              Triangles stored = Triangles::both);
  static Matrix from_triplets(std::size_t size, std::span<const std::int64_t> rows,
                              std::span<const std::int64_t> columns, std::span<const double> values,
                              Triangles stored = Triangles::both);
  /// From all size × size values, row by row. Zeros are not stored.
  static Matrix from_dense(std::size_t size, std::span<const double> values);

  /// The same matrix, with the statement that its values were rounded to single precision. An eigenvalue
  /// within those rounding errors of zero then counts as zero.
  [[nodiscard]] Matrix as_single_precision() const;

  /// The number of rows, and of columns.
  [[nodiscard]] std::size_t size() const;
  /// The number of stored entries, in both triangles.
  [[nodiscard]] std::size_t nonzeros() const;
  /// Whether the values are exactly symmetric, as the pattern always is. Two kinds of asymmetry are kept as
  /// given: Dirichlet rows, which hold only a diagonal entry while their columns are left in place, and the
  /// rounding errors of values that came in single precision.
  [[nodiscard]] bool is_symmetric() const;

  [[nodiscard]] std::span<const std::int64_t> row_offsets() const;
  [[nodiscard]] std::span<const std::int32_t> columns() const;
  [[nodiscard]] std::span<const double> values() const;

  /// y = Ax.
  void multiply(std::span<const double> x, std::span<double> y) const;

 private:
  friend struct detail::MatrixAccess;
  Matrix(std::shared_ptr<const detail::Sparse<double, std::int64_t>> csr, bool symmetric,
         bool single_precision);

  std::shared_ptr<const detail::Sparse<double, std::int64_t>> csr_;
  bool symmetric_;
  bool single_precision_;
};

}  // namespace sscd
