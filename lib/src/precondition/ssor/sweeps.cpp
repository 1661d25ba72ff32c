#include "precondition/ssor/sweeps.hpp"

#include "precondition/ssor/triangle.hpp"

namespace sscd::detail {
namespace {

template <SweepDirection Direction, class T>
Lanes solve_triangle(const SplitMatrix<T>& a, int width, T* x) {
  return with_width(width, [&](auto w) {
    using Row = BlockRow<T, w>;
    return sum_sweep<w, Direction>(a, [x](const auto& triangle, Index begin, Index end) {
      Row squares;
      triangle.sweep(begin, end, x, [&](Index i, const auto& minus_row) {
        const Row value = minus_row(Row::load(x, i));
        value.store(x, i);
        if constexpr (Direction == SweepDirection::forward) squares += value * value;
      });
      return squares.lanes();
    });
  });
}

// y = start + Tx for the triangle T of this direction.
template <int Width, SweepDirection Direction>
void add_triangle(const SplitMatrix<double>& a, const double* start, const double* x, double* y) {
  using Row = BlockRow<double, Width>;
  with_triangle<Width, Direction>(a, [&](const auto& triangle) {
    for_ranges(a.nodes(), a.entries() * Width, [&](std::size_t begin, std::size_t end) {
      with_narrow_vectors([=] {
        triangle.sweep(
            static_cast<Index>(begin), static_cast<Index>(end), x,
            [&](Index i, const auto& minus_row) { (Row::load(start, i) - minus_row(Row())).store(y, i); });
      });
    });
  });
}

}  // namespace

template <class T>
Lanes solve_lower(const SplitMatrix<T>& a, int width, T* x) {
  return solve_triangle<SweepDirection::forward>(a, width, x);
}

template <class T>
void solve_upper(const SplitMatrix<T>& a, int width, T* x) {
  solve_triangle<SweepDirection::backward>(a, width, x);
}

template Lanes solve_lower(const SplitMatrix<float>&, int, float*);
template Lanes solve_lower(const SplitMatrix<double>&, int, double*);
template void solve_upper(const SplitMatrix<float>&, int, float*);
template void solve_upper(const SplitMatrix<double>&, int, double*);

void multiply(const SplitMatrix<double>& a, int width, const double* x, double* y) {
  with_width(width, [&](auto w) {
    add_triangle<w, SweepDirection::forward>(a, x, x, y);
    add_triangle<w, SweepDirection::backward>(a, y, x, y);
  });
}

}  // namespace sscd::detail
