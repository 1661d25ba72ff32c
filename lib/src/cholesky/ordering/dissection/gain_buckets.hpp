#pragma once

// The priority queue of Fiduccia and Mattheyses (1982): a list of vertices for each gain.

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

namespace sscd::detail {

/// Among equal gains, the last vertex in is the first out, which keeps successive moves close together.
/// Gains may only rise: the vertex is then pushed again, and the caller skips its older entries.
class GainBuckets {
 public:
  static constexpr int none = -1;

  /// Gains are rounded to a fraction of `typical_gain`, and cut off at a multiple of it.
  explicit GainBuckets(int typical_gain)
      : shift_(static_cast<int>(std::bit_width(static_cast<unsigned>(typical_gain / most_steps)))) {
    clear();
  }

  void clear() {
    heads_.fill(none);
    entries_.clear();
    top_ = 0;
  }

  void push(int vertex, int gain) {
    const int bucket = std::clamp((gain >> shift_) + zero_bucket, 0, bucket_count - 1);
    entries_.push_back({vertex, heads_[bucket]});
    heads_[bucket] = static_cast<int>(entries_.size()) - 1;
    top_ = std::max(top_, bucket);
  }

  /// A vertex of the highest gain, or `none`.
  int pop() {
    while (top_ > 0 && heads_[top_] == none) --top_;
    if (heads_[top_] == none) return none;
    const Entry entry = entries_[heads_[top_]];
    heads_[top_] = entry.next;
    return entry.vertex;
  }

 private:
  // Heuristic: a typical gain spans up to 16 buckets. Large losses are common and large gains are not, so
  // most buckets lie below zero.
  static constexpr int most_steps = 16;
  static constexpr int bucket_count = 256;
  static constexpr int zero_bucket = 208;

  struct Entry {
    int vertex;
    int next;
  };

  int shift_;
  int top_ = 0;  // no bucket above this one has entries
  std::array<int, bucket_count> heads_{};
  std::vector<Entry> entries_;
};

}  // namespace sscd::detail
