#pragma once

// The transfer between two levels whose nodes are single unknowns.

#include "precondition/amg/transfer.hpp"

namespace sscd::detail {

/// Q is stored once, with a short row for each fine unknown.
class PointTransfer final : public Transfer {
 public:
  /// Column i of Q is row J = order[i] of `restriction`, multiplied by scale[J].
  PointTransfer(Csr32<float> restriction, std::span<const double> scale, std::span<const Index> order);

  void restrict_to(int width, const double* fine, float* coarse) override;
  void restrict_to(int width, const float* fine, float* coarse) override;
  void add_prolonged(int width, const float* coarse, float* fine) const override;
  Lanes update_direction(int width, const float* coarse, const double* r, const Lanes& beta,
                         double* p) const override;
  [[nodiscard]] double work() const override {
    return 2 * static_cast<double>(q_.entries()) + work_per_row * q_.rows;
  }

 private:
  void sort_rows(std::span<const double> scale, std::span<const Index> position);
  template <class Fine>
  void scatter(int width, const Fine* fine, float* coarse);

  // Within each window the rows are sorted by length, so that the branch at the end of a row is predictable.
  Csr32<float> q_;
  Buffer<std::uint8_t> row_in_window_;  // each stored row's original number within its window
  PiecewiseRestriction restriction_;
};

}  // namespace sscd::detail
