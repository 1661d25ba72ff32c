#pragma once

// The transfer between two levels, of which the coarser has nodes of several unknowns.

#include "linalg/nodal_matrix.hpp"
#include "precondition/amg/transfer.hpp"

namespace sscd::detail {

class NodalTransfer final : public Transfer {
 public:
  /// Q has blocks of this shape.
  NodalTransfer(Csr32<float> q, BlockShape shape)
      : q_(std::move(q)), shape_(shape), restriction_(q_, shape.rows) {}

  void restrict_to(int width, const double* fine, float* coarse) override;
  void restrict_to(int width, const float* fine, float* coarse) override;
  void add_prolonged(int width, const float* coarse, float* fine) const override;
  Lanes update_direction(int width, const float* coarse, const double* r, const Lanes& beta,
                         double* p) const override;
  [[nodiscard]] double work() const override {
    return 2 * work_per_entry_of_block<float> * static_cast<double>(q_.values.size()) +
           work_per_row * q_.rows * shape_.rows;
  }

 private:
  template <class Fine>
  void scatter(int width, const Fine* fine, float* coarse);

  Csr32<float> q_;
  BlockShape shape_;
  PiecewiseRestriction restriction_;
};

}  // namespace sscd::detail
