#include "precondition/amg/nodal/slow_modes.hpp"

#include <cmath>

#include "krylov/pcg.hpp"
#include "linalg/dense_algebra.hpp"
#include "precondition/ssor/eisenstat.hpp"
#include "precondition/ssor/sweeps.hpp"
#include "support/random_stream.hpp"

namespace sscd::detail {
namespace {

// Heuristic: any one vector has parts of the solid that hardly rotate, and four still leave some.
constexpr int mode_count = widest_block;
using ModeRow = BlockRow<double, mode_count>;

// Entries that are uniform on a symmetric range, from one byte each.
void fill_randomly(std::span<double> block) {
  constexpr double middle = 127.5;
  Buffer<std::uint64_t> bits(block.size() / mode_count);
  RandomStream(0).fill_bits(0, bits);
  for_ranges(bits.size(), std::ssize(block), [&](std::size_t begin, std::size_t end) {
    for (std::size_t i = begin; i < end; ++i) {
      for (int j = 0; j < mode_count; ++j)
        block[i * mode_count + j] = static_cast<std::uint8_t>(bits[i] >> (8 * j)) - middle;
    }
  });
}

// XᵀY for two blocks.
Dense block_gram_matrix(std::span<const double> x, std::span<const double> y) {
  struct Sums : std::array<ModeRow, mode_count> {
    void operator+=(const Sums& other) {
      for (int j = 0; j < mode_count; ++j) (*this)[j] += other[j];
    }
  };
  const Sums sums =
      sum_ranges_simd(x.size() / mode_count, std::ssize(x), [&](std::size_t begin, std::size_t end) {
        Sums part;
        for (std::size_t i = begin; i < end; ++i) {
          for (int j = 0; j < mode_count; ++j) part[j] += y[i * mode_count + j] * ModeRow::load(x.data(), i);
        }
        return part;
      });
  Dense result(mode_count, mode_count);
  for (int j = 0; j < mode_count; ++j) sums[j].store(result.values.data(), j);
  return result;
}

// Row k holds the share of vector k in each Ritz vector of unit energy. `image` is Av.
Buffer<double> ritz_mixture(std::span<const double> v, std::span<const double> image) {
  constexpr double dependent = 1e-12;     // as a share of the largest squared length; near the sums' rounding
  constexpr double least_energy = 1e-14;  // of a vector of unit length: a null vector has about this much
  const DenseEigen ritz = generalised_eigen(block_gram_matrix(v, image), block_gram_matrix(v, v), dependent);
  Buffer<double> mixture(std::size_t{mode_count} * mode_count, 0.0);
  for (std::size_t j = 0; j < ritz.values.size(); ++j) {
    for (std::size_t k = 0; k < mode_count; ++k)
      mixture[k * mode_count + j] = ritz.vectors(k, j) / std::sqrt(std::max(ritz.values[j], least_energy));
  }
  return mixture;
}

// Sᵀ·v·mixture.
Buffer<double> unscaled_mixture(const Ssor& smoother, std::span<const double> v,
                                const Buffer<double>& mixture) {
  const std::size_t size = smoother.matrix().node_size;
  Buffer<double> result(v.size());
  for_ranges_simd(smoother.matrix().nodes(), std::ssize(v), [&](std::size_t begin, std::size_t end) {
    for (std::size_t first = begin * size; first < end * size; first += size) {
      for (std::size_t r = 0; r < size; ++r) {
        ModeRow mixed;
        for (int k = 0; k < mode_count; ++k)
          mixed += v[(first + r) * mode_count + k] * ModeRow::load(mixture.data(), k);
        const double* const scaling = &smoother.scaling().blocks[(first + r) * size];
        for (std::size_t c = 0; c < r; ++c)
          (ModeRow::load(result.data(), first + c) + scaling[c] * mixed).store(result.data(), first + c);
        (scaling[r] * mixed).store(result.data(), first + r);
      }
    }
  });
  return result;
}

}  // namespace

Buffer<double> slow_modes(const Ssor& smoother, CoarseCorrection& cycle, double fragmentation,
                          const std::function<void()>& poll) {
  // Heuristics: with fewer cycles the vectors stay rough, and more no longer lower the iterations of a solve.
  // But the motions about hinges have next to no energy, so they must be found far more exactly.
  constexpr int usual_cycles = 8;
  constexpr int cycles_for_fragments = 80;
  const int cycles = usual_cycles + static_cast<int>(cycles_for_fragments * fragmentation);
  EisenstatOperator op(smoother, &cycle, mode_count);
  fill_randomly(op.residual());
  op.start_homogeneous();
  Pcg pcg(op);
  pcg.start(LaneSet().set());
  for (int step = 0; step < cycles; ++step) {
    pcg.iterate();
    poll();
  }
  multiply(smoother.matrix(), mode_count, op.correction().data(), op.residual().data());
  return unscaled_mixture(smoother, op.correction(), ritz_mixture(op.correction(), op.residual()));
}

}  // namespace sscd::detail
