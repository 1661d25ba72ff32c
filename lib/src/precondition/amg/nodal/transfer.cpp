#include "precondition/amg/nodal/transfer.hpp"

#include <array>

#include "precondition/ssor/coarse_correction.hpp"

namespace sscd::detail {
namespace {

// The rows of one node in a block of vectors.
using NodeRows = std::array<float, std::size_t{largest_node} * widest_block>;

}  // namespace

template <class Fine>
void NodalTransfer::scatter(int width, const Fine* fine, float* coarse) {
  const NodeScatter kernel = node_scatter(shape_, width);
  const std::size_t length = static_cast<std::size_t>(shape_.rows) * width;
  const auto scatter_rows = [&](std::size_t begin, std::size_t end, float* sums) {
    NodeRows own;
    for (std::size_t node = begin; node < end; ++node) {
      for (std::size_t k = 0; k < length; ++k) own[k] = static_cast<float>(fine[node * length + k]);
      kernel(q_, static_cast<Index>(node), own.data(), sums);
    }
  };
  restriction_.run(static_cast<std::size_t>(shape_.columns) * width, scatter_rows, coarse);
}

void NodalTransfer::restrict_to(int width, const double* fine, float* coarse) {
  scatter(width, fine, coarse);
}

void NodalTransfer::restrict_to(int width, const float* fine, float* coarse) { scatter(width, fine, coarse); }

void NodalTransfer::add_prolonged(int width, const float* coarse, float* fine) const {
  const NodeProduct<float> product = node_product<float>(shape_, width);
  const std::size_t length = static_cast<std::size_t>(shape_.rows) * width;
  for_ranges(q_.rows, std::ssize(q_.values) * width, [&](std::size_t begin, std::size_t end) {
    NodeRows sums;
    for (std::size_t node = begin; node < end; ++node) {
      product(q_, static_cast<Index>(node), coarse, sums.data());
      for (std::size_t k = 0; k < length; ++k) fine[node * length + k] -= sums[k];
    }
  });
}

Lanes NodalTransfer::update_direction(int width, const float* coarse, const double* r, const Lanes& beta,
                                      double* p) const {
  const NodeProduct<float> product = node_product<float>(shape_, width);
  return with_width(width, [&](auto w) {
    using Row = BlockRow<float, w>;
    using Update = DirectionUpdate<w>;
    const auto prolong = [&, size = static_cast<std::size_t>(shape_.rows)](std::size_t begin,
                                                                           std::size_t end) {
      Update update(r, beta, p);
      NodeRows sums;
      std::array<float, widest_block> correction;
      for (std::size_t node = begin; node < end; ++node) {
        product(q_, static_cast<Index>(node), coarse, sums.data());
        for (std::size_t k = 0; k < size; k = opaque(k + 1)) {
          (Row() - Row::load(sums.data(), k)).store(correction.data(), 0);
          update(node * size + k, correction.data());
        }
      }
      return update.slope();
    };
    return sum_ranges_simd(q_.rows, std::ssize(q_.values) * w, prolong);
  });
}

}  // namespace sscd::detail
