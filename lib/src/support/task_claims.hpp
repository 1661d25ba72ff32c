#pragma once

// Work stealing (Blumofe and Leiserson 1999) for a loop whose tasks are known in advance. Each member of a
// team has a home share of consecutive tasks, so that it finds the same rows in its cache in every loop. One
// that has finished its share takes what is left of the others'.

#include <algorithm>
#include <array>
#include <atomic>
#include <cstddef>
#include <optional>

namespace sscd::detail {

/// Data that different threads write lie this far apart: a cache line on some processors, and on others a
/// pair of lines that is fetched together.
constexpr std::size_t false_sharing_distance = 128;

/// Hands out each task of a loop once. The tasks of phase p are numbered from p·count.
class TaskClaims {
 public:
  TaskClaims(std::size_t count, std::size_t members)
      : count_(count), shares_(std::min(members, most_shares)) {}

  [[nodiscard]] std::size_t shares() const { return shares_; }

  /// Claims the next task of a phase from the home share of member `owner`, if any is left. All tasks of the
  /// earlier phases must have been claimed.
  std::optional<std::size_t> claim(std::size_t phase, std::size_t owner) {
    const std::size_t share = owner % shares_;
    const std::size_t begin = phase * count_ + share_begin(share);
    const std::size_t end = phase * count_ + share_begin(share + 1);
    std::atomic<std::size_t>& next = cursors_[share].next;
    for (std::size_t seen = next.load(std::memory_order_relaxed); std::max(seen, begin) < end;) {
      const std::size_t task = std::max(seen, begin);
      if (next.compare_exchange_weak(seen, task + 1, std::memory_order_relaxed)) return task;
    }
    return std::nullopt;
  }

 private:
  // Heuristic: a larger team has several members to a share, which keeps this object small.
  static constexpr std::size_t most_shares = 32;

  // Rounding up gives a loop's first task to member 0, the calling thread.
  [[nodiscard]] std::size_t share_begin(std::size_t share) const {
    return (count_ * share + shares_ - 1) / shares_;
  }

  struct alignas(false_sharing_distance) Cursor {
    std::atomic<std::size_t> next = 0;
  };

  std::size_t count_;
  std::size_t shares_;
  std::array<Cursor, most_shares> cursors_;
};

}  // namespace sscd::detail
