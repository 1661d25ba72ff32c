#include "descent/cycle.hpp"

#include "core/knob.hpp"

namespace sscd::detail {
namespace {

// coarse = −(LP)ᵀ·fine. The prolongation subtracts as well, so the two signs cancel.
template <class Fine>
void restrict_to(const Level& level, int width, const Fine* fine, float* coarse) {
  const Packed<float>& matrix = level.restriction;
  with_width(width, [&](auto w) {
    using Row = Pack<Fine, w>;
    for_ranges_simd(matrix.rows, matrix.entries() * w,
                    [rows = RowProducts(matrix), position = level.position.data(), fine, coarse](std::size_t begin, std::size_t end) {
      for (std::size_t i = begin; i < end; ++i) rows.subtract(Row(), static_cast<Index>(i), fine).store(coarse, position[i]);
    });
  });
}

// fine −= LP·coarse.
void prolong_from(const Level& level, int width, const float* coarse, float* fine) {
  const Packed<float>& matrix = level.prolongation.stored;
  with_width(width, [&](auto w) {
    using Row = Pack<float, w>;
    for_ranges_simd(matrix.rows, matrix.entries() * w, [rows = RowProducts(matrix), places = level.prolongation.places.data(), fine, coarse](std::size_t begin, std::size_t end) {
      for (std::size_t place = begin; place < end; ++place) {
const std::size_t i = SortedRows::row_at(places, place);
rows.subtract(Row::load(fine, i), static_cast<Index>(place), coarse).store(fine, i);
}
    });
  });
}

}  // namespace

Lanes Cycle::gather(int width, const double* r) {
  Lanes energy{};
  for (std::size_t l = 0; l < levels_.size(); ++l) {
    values_[l].resize(static_cast<std::size_t>(levels_[l].matrix.size()) * width);
    if (l == 0) {
      restrict_to(levels_[l], width, r, values_[l].data());
    } else {
      restrict_to(levels_[l], width, values_[l - 1].data(), values_[l].data());
    }
    energy += solve_lower(levels_[l].matrix, width, values_[l].data());
  }
  for (std::size_t l = levels_.size(); l-- > 0;) {
    solve_upper(levels_[l].matrix, width, values_[l].data());
    if (l > 0) prolong_from(levels_[l], width, values_[l].data(), values_[l - 1].data());
  }
  return energy;
}

Lanes Cycle::scatter(int width, const double* r, const Lanes& beta, double* p) {
  const Packed<float>& matrix = levels_[0].prolongation.stored;
  return with_width(width, [&](auto w) {
    using Update = DirectionUpdate<w>;
    using Single = Pack<float, w>;
    return sum_ranges_simd(matrix.rows, matrix.entries() * w,
                           [rows = RowProducts(matrix), places = levels_[0].prolongation.places.data(), coarse = values_[0].data(), &beta, r, p](std::size_t begin, std::size_t end) {
      Update update(r, beta, p);
      std::array<float, widest_block> correction;
      for (std::size_t i = begin; i < end; ++i) {
        rows.subtract(Single(), static_cast<Index>(i), coarse).store(correction.data(), 0);
        update(SortedRows::row_at(places, i), correction.data());
      }
      return update.slope();
    });
  });
}

double Cycle::work() const {
  double total = 0;
  for (const Level& level : levels_) {
    total += static_cast<double>(2 * level.restriction.entries() + level.matrix.entries()) + 4.0 * level.restriction.cols;
  }
  return total;
}

}  // namespace sscd::detail
