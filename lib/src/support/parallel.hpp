#pragma once

// Parallel loops whose results do not depend on the number of threads: work is cut by the size of the
// problem alone, and partial sums are added in a fixed order.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>

#include "support/floating_point.hpp"
#include "support/loop.hpp"
#include "support/simd.hpp"

namespace sscd::detail {

/// Throws Error unless a caller may ask for this many threads.
void check_thread_count(int threads);

/// Sets the most threads that the calling thread's loops may use, for a scope; 0 leaves it as it is. The
/// calling thread has gradual underflow meanwhile.
class ThreadScope {
 public:
  explicit ThreadScope(int threads);
  ThreadScope(const ThreadScope&) = delete;
  ThreadScope& operator=(const ThreadScope&) = delete;
  ~ThreadScope();

 private:
  int previous_;
  bool were_set_;
  GradualUnderflow underflow_;
};

/// The most threads that a loop may get here. On a busy machine it gets fewer.
int thread_count();

/// How many of them a loop would get now.
int next_team_size();

/// Into how many pieces to cut work whose result does not depend on the cuts: a few for each member of the
/// next team, so that those who finish early can take more. It is a power of two.
std::size_t piece_count();

/// Heuristic: with fewer entries, waking the threads costs more than they save.
constexpr std::int64_t work_worth_a_team = 24000;

/// Runs a loop, on the calling thread alone unless it is worth a team. A task's exception is passed on. Tasks
/// run with gradual underflow.
void run_loop(const Loop& loop, bool worth_a_team);

/// Runs task(0), …, task(count − 1) as a loop of one phase. `work` is the total number of entries touched.
void parallel_for(std::size_t count, std::int64_t work, TaskRef task);

/// A partition of [0, size) into nearly equal pieces. Its constants fix the order of every parallel sum, so
/// changing one changes the last bits of results.
class Chunks {
 public:
  /// Heuristic: more pieces would serve more threads, but each has partial sums to be added serially.
  static constexpr std::size_t most = 64;

  Chunks(std::size_t size, std::int64_t work) : size_(size) {
    while (count_ < most && static_cast<std::int64_t>(count_) * least_work_to_halve <= work &&
           count_ * least_size_to_halve <= size) {
      count_ *= 2;
    }
  }
  [[nodiscard]] std::size_t count() const { return count_; }
  [[nodiscard]] std::size_t begin(std::size_t chunk) const {
    return chunk == count_ ? size_ : size_ * chunk / count_ / alignment * alignment;
  }

 private:
  // Pieces begin at multiples of a cache line of floats, so that two threads do not write to the same line.
  // Kernels that take eight rows at a time rely on this too.
  static constexpr std::size_t alignment = 16;
  static constexpr std::size_t least_size_to_halve = 2 * alignment;
  // Heuristic: in smaller pieces, the overhead of a task would show.
  static constexpr std::int64_t least_work_to_halve = 16384;

  std::size_t size_;
  std::size_t count_ = 1;
};

/// Runs body(begin, end) over pieces of [0, size), in parallel.
template <class Body>
void for_ranges(std::size_t size, std::int64_t work, const Body& body) {
  const Chunks chunks(size, work);
  parallel_for(chunks.count(), work, [&](std::size_t c) { body(chunks.begin(c), chunks.begin(c + 1)); });
}

/// The sum of body(begin, end) over pieces of [0, size), computed in parallel and added in order.
template <class Body>
auto sum_ranges(std::size_t size, std::int64_t work, const Body& body) {
  const Chunks chunks(size, work);
  std::array<decltype(body(size, size)), Chunks::most> parts;
  parallel_for(chunks.count(), work,
               [&](std::size_t c) { parts[c] = body(chunks.begin(c), chunks.begin(c + 1)); });
  for (std::size_t c = 1; c < chunks.count(); ++c) parts[0] += parts[c];
  return parts[0];
}

/// for_ranges with a vectorised body.
template <class Body>
void for_ranges_simd(std::size_t size, std::int64_t work, const Body& body) {
  for_ranges(size, work, [&](std::size_t begin, std::size_t end) { vectorised([&] { body(begin, end); }); });
}

/// sum_ranges with a vectorised body.
template <class Body>
auto sum_ranges_simd(std::size_t size, std::int64_t work, const Body& body) {
  return sum_ranges(size, work, [&](std::size_t begin, std::size_t end) {
    return vectorised([&] { return body(begin, end); });
  });
}

}  // namespace sscd::detail
