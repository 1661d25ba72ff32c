#pragma once

#include <span>

#include "core/csr.hpp"
#include "core/lanes.hpp"
#include "core/schedule.hpp"

namespace sscd::detail {

/// A symmetric matrix with a unit diagonal, in the numbering of a schedule, split as L + I + U with U = Lᵀ.
/// L holds each row's neighbours that a forward sweep visits before it.
template <class T>
struct Triangles {
  [[nodiscard]] Index size() const { return lower.rows; }
  [[nodiscard]] Offset entries() const { return lower.entries() + upper.entries(); }

  /// U is stored last row first, so that a backward sweep also reads memory forwards.
  [[nodiscard]] Index upper_row(Index i) const { return lower.rows - 1 - i; }

  /// Calls visit(j, value) for row i of U.
  template <class Visit>
  void for_upper(Index i, const Visit& visit) const {
    for_row(upper, upper_row(i), visit);
  }
  /// Calls visit(j, value) for row i of L + U.
  template <class Visit>
  void for_neighbours(Index i, const Visit& visit) const {
    for_row(lower, i, visit);
    for_upper(i, visit);
  }

  Schedule schedule;
  Packed<T> lower;
  Packed<T> upper;
};

/// Splits SAS for S = diag(scale), taking its diagonal to be 1.
Triangles<double> split(const Csr& a, std::span<const double> scale, Schedule schedule);

Triangles<float> in_single_precision(Triangles<double> a);

/// What a kernel needs of a matrix, by value, so that the compiler can keep it in registers.
template <class T>
class RowProducts {
 public:
  explicit RowProducts(const Packed<T>& a) : offsets_(a.offsets.data()), columns_(a.columns.data()), values_(a.values.data()) {}

  /// start − row·x, for a block x. Entries are taken in order, and the newest value of a sweep comes last.
  template <class Sum, int Width, class X>
  Pack<Sum, Width> subtract(Pack<Sum, Width> start, Index row, const X* x) const {
    using Row = Pack<Sum, Width>;
    const auto term = [&](std::size_t e) { return static_cast<Sum>(values_[e]) * Row::load(x, columns_[e]); };
    std::size_t e = offsets_[row];
    const std::size_t end = offsets_[row + 1];
    if (end - e >= long_row) {  // one running sum would wait for each addition in turn
      Row second;
      Row third;
      Row fourth;
      for (; e + 4 < end; e += 4) {
        start = start - term(e);
        second += term(e + 1);
        third += term(e + 2);
        fourth += term(e + 3);
      }
      start = (start - second) - (third + fourth);
    }
    for (; e < end; ++e) start = start - term(e);
    return start;
  }

 private:
  static constexpr std::size_t long_row = 13;
  const std::uint32_t* offsets_;
  const Index* columns_;
  const T* values_;
};

/// x ← (I + L)⁻¹x for a block; returns the squared norms of the result.
template <class T>
Lanes solve_lower(const Triangles<T>& a, int width, T* x);

/// x ← (I + U)⁻¹x for a block.
template <class T>
void solve_upper(const Triangles<T>& a, int width, T* x);

}  // namespace sscd::detail
