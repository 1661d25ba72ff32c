#pragma once

// Batches of independent uniform numbers that come roughly sorted, at next to no cost. Each thread's share of
// a mini-batch then falls in its own range of rows, which stays in its cache. The scheme is our own.
//
// (0, 1) is cut into equal strata. The count in each is multinomial, found by halving with fair coins, and
// each number is then uniform in its stratum. Unlike in stratified sampling, the counts are random, so as a
// set a batch is distributed exactly as independent draws.

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "support/buffer.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {

class Strata {
 public:
  /// Smaller batches are one stratum. Heuristic: a stratum needs a few hundred draws to repay its overhead.
  static constexpr std::size_t smallest_batch = 512;

  explicit Strata(std::size_t batch_size);

  /// Draws the counts of the strata for batch number `batch`.
  void toss(const RandomStream& coins, std::uint64_t batch);

  [[nodiscard]] std::size_t count() const { return std::size_t{1} << levels_; }

  /// Where part number `part` begins, if the batch is cut into a power of two of parts. A part holds whole
  /// strata, or an equal share of one.
  [[nodiscard]] std::size_t part_begin(std::size_t part, std::size_t parts) const;

  /// Moves the batch's uniform numbers first, first + 1, … into their strata.
  void place(std::size_t first, std::span<double> uniforms) const;

 private:
  // Heuristic: 16 strata at most, since each halving costs one more random bit for each draw.
  static constexpr unsigned most_levels = 4;

  unsigned levels_ = 0;  ///< the number of halvings
  std::size_t size_;
  Buffer<std::uint64_t> coins_;
  /// Where each stratum begins in the batch, then their end.
  std::array<std::size_t, (1U << most_levels) + 1> begins_{};
};

}  // namespace sscd::detail
