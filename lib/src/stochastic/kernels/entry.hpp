#pragma once

// What the kernels keep for one unknown, in single or double precision: its value, or with momentum a pair
// (m, w) that stands for the three sequences of Nesterov's method. After t iterations,
//
//     x = m − φ^t·w,   z = m + φ^t·w,   y = m − φ^(t+1)·w,   where φ = (1 − ρ)/(1 + ρ).
//
// Between steps, (x + z)/2 stays as it is and z − x shrinks by φ. So an iteration changes only the entries
// that its directions touch, as in Lee and Sidford (2013).

#include <cmath>
#include <cstdint>
#include <type_traits>

namespace sscd::detail {

using FloatPair [[gnu::vector_size(8)]] = float;
using DoublePair [[gnu::vector_size(16)]] = double;

template <class Entry>
constexpr bool is_pair = !std::is_floating_point_v<Entry>;

template <class Entry>
using RealOf =
    std::conditional_t<std::is_same_v<Entry, float> || std::is_same_v<Entry, FloatPair>, float, double>;

/// How one iteration reads and changes entries. For those that are not pairs, it only converts.
struct Blend {
  /// The entry's part of y, where the steps are evaluated.
  template <class Entry>
  [[nodiscard]] RealOf<Entry> read(Entry entry) const {
    if constexpr (is_pair<Entry>) {
      return entry[0] - static_cast<RealOf<Entry>>(decay) * entry[1];
    } else {
      return entry;
    }
  }

  /// What to add for a step of length 1 in x, along a direction that is drawn with this probability.
  template <class Entry>
  [[nodiscard]] Entry unit_step(double probability) const {
    using Real = RealOf<Entry>;
    if constexpr (is_pair<Entry>) {
      const double in_z = gain * probability;
      return Entry{static_cast<Real>((in_z + 1) / 2), static_cast<Real>((in_z - 1) / (2 * decay))};
    } else {
      return 1;
    }
  }

  double decay = 0;  ///< φ^(t+1)
  double gain = 0;   ///< z takes the step of x times this and the direction's probability
};

/// The momentum of a run of iterations. The default is for entries that are not pairs.
struct Momentum {
  /// φ^t, for the t iterations that precede this one.
  [[nodiscard]] double decay_before(std::uint64_t iteration) const {
    return std::exp(log_phi * static_cast<double>(iteration - first));
  }
  [[nodiscard]] Blend blend(std::uint64_t iteration) const { return {decay_before(iteration + 1), gain}; }

  double log_phi = 0;
  double gain = 0;
  std::uint64_t first = 0;  ///< the iteration at which t = 0
};

}  // namespace sscd::detail
